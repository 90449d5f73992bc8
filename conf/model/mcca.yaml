# The counterpart of OM2CCA, as in Table 4. label_view=false gives plain MCCA.
name: mcca
_target_: omva.MCCA
label_view: true
grid: # null: the protocol's values
  ridge: null
