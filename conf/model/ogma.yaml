# Orthogonal generalised multi-view analysis.
name: ogma
_target_: omva.OGMA
grid: # null: the protocol's values
  ridge: null
  alpha: null
