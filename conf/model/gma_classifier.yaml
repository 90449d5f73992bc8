# omva's classifier on GMA. It prepares the views and tunes itself, inside the training set.
name: gma_classifier
_target_: omva.MultiViewClassifier
follows_metric: true
scale: false
model:
  _target_: omva.GMA
