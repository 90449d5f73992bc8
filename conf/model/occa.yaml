# Orthogonal CCA, for two views.
name: occa
_target_: omva.OCCA
grid: # null: the protocol's values
  ridge: null
