# PCA of each view, joined.
name: concat
_target_: omva.MultiViewPCA
