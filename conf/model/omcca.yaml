# Orthogonal multiset CCA, without labels.
name: omcca
_target_: omva.OMCCA
grid: # null: the protocol's values
  ridge: null
