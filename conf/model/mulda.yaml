# MLDA with uncorrelated columns.
name: mulda
_target_: omva.MULDA
grid: # null: the protocol's values
  ridge: null
  alpha: null
