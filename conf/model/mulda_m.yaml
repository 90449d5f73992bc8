# MULDA with the discriminant coupling.
name: mulda_m
_target_: omva.MULDA
coupling: discriminant
grid: # null: the protocol's values
  ridge: null
  alpha: null
