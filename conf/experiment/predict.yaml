# Apply a saved classifier to new samples, and score it if they have labels: see docs/predict.md.
name: predict
classifier: null # the classifier.omva that explore wrote
absent_features: auto # what a feature that is not listed gets: zero, mean, or auto (zero for counts and abundances)
max_filled: 0.25 # the largest share of a view that may be filled in with training means
