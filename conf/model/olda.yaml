# Orthogonal LDA of each view on its own.
name: olda
_target_: omva.OLDA
grid: # null: the protocol's values
  ridge: null
