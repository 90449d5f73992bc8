# Orthogonal multi-view LDA.
name: omlda
_target_: omva.OMLDA
grid: # null: the protocol's values
  ridge: null
  alpha: null
