# MLDA with the discriminant coupling.
name: mlda_m
_target_: omva.MLDA
coupling: discriminant
grid: # null: the protocol's values
  ridge: null
  alpha: null
