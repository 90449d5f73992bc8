# The counterpart of OGMA.
name: gma
_target_: omva.GMA
