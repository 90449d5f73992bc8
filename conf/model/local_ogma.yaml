# OGMA with a within-class neighbour graph in place of S_w.
name: local_ogma
_target_: omva.LocalOGMA
grid: # null: the protocol's values
  ridge: null
  alpha: null
