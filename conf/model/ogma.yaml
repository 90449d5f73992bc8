# Orthogonal generalised multi-view analysis.
name: ogma
_target_: omva.OGMA
