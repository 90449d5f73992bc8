# The counterpart of OHSIC.
name: hsic_gev
_target_: omva.HSICGEV
