# Orthogonal CCA, for two views.
name: occa
_target_: omva.OCCA
