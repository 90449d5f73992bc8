# MLDA with uncorrelated columns.
name: mulda
_target_: omva.MULDA
