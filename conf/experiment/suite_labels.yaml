# @package _global_
# The comparison on five sets with several labels a sample. It writes results/suite_labels/.
defaults:
  - override /protocol: tuned

n_splits: 3
metrics: [average_precision, hamming_loss, ranking_loss, one_error, coverage]

experiment:
  name: suite_labels
  # These three scikit-learn baselines fit all labels at once. The others would take hours on hundreds of labels.
  models: [ogma_classifier, kernel_ridge, ridge, trees, ohsic, hsic_gev, om2cca, mcca, concat, all_features]
  datasets: [emotions, yeast, birds, cal500, corel5k]
  reference: ogma_classifier
  train_fraction_of: {birds: 0.3, cal500: 0.3}
