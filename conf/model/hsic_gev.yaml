# The counterpart of OHSIC.
name: hsic_gev
_target_: omva.HSICGEV
grid: # null: the protocol's values
  ridge: null
  alpha: null
