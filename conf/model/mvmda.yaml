# The counterpart of OMvMDA.
name: mvmda
_target_: omva.MvMDA
grid: # null: the protocol's values
  ridge: null
