# Orthogonal multi-view partial least squares, without labels.
name: omvpls
_target_: omva.OMvPLS
