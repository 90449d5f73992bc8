# The counterpart of OMLDA.
name: mlda
_target_: omva.MLDA
grid: # null: the protocol's values
  ridge: null
  alpha: null
