# The counterpart of OMvMDA.
name: mvmda
_target_: omva.MvMDA
