# Locality preserving projection of each view on its own.
name: lpp
_target_: omva.LPP
grid: # null: the protocol's values
  ridge: null
