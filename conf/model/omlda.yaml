# Orthogonal multi-view LDA.
name: omlda
_target_: omva.OMLDA
