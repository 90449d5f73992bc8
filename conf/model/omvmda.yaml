# Orthogonal multi-view modular discriminant analysis.
name: omvmda
_target_: omva.OMvMDA
grid: # null: the protocol's values
  ridge: null
