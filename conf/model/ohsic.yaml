# Orthogonal HSIC.
name: ohsic
_target_: omva.OHSIC
