# Orthogonal multiset CCA, without labels.
name: omcca
_target_: omva.OMCCA
