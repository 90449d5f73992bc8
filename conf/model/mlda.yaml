# The counterpart of OMLDA.
name: mlda
_target_: omva.MLDA
