# The counterpart of OGMA.
name: gma
_target_: omva.GMA
grid: # null: the protocol's values
  ridge: null
  alpha: null
