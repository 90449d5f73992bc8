# PCA of each view, scored on its own as view_1, view_2, ...
name: view
_target_: omva.MultiViewPCA
per_view: true
