# Orthogonal HSIC.
name: ohsic
_target_: omva.OHSIC
grid: # null: the protocol's values
  ridge: null
  alpha: null
