# @package _global_
# The comparison on ten small biological studies, with each subject's samples kept together.
# It writes results/suite_omics/.
defaults:
  - override /protocol: tuned

split: kfold
n_splits: 5
metrics: [roc_auc, balanced_accuracy]

experiment:
  name: suite_omics
  models: [ogma_classifier, kernel_ridge, svm, logistic, elastic_net, ridge, trees]
  datasets: [autism, ibd_families, adenomas, colorectal, prism, pregnancy, breast, liver, nci60, tara]
  reference: ogma_classifier
