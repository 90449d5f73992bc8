# Multi-view partial least squares, without labels.
name: mvpls
_target_: omva.MvPLS
