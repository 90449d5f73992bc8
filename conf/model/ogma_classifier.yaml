# omva's classifier on OGMA. It prepares the views and tunes itself, inside the training set.
name: ogma_classifier
_target_: omva.MultiViewClassifier
follows_metric: true
scale: false
model:
  _target_: omva.OGMA
