# Orthogonal multi-view multi-label CCA.
name: om2cca
_target_: omva.OM2CCA
grid: # null: the protocol's values
  ridge: null
