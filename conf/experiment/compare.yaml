# @package _global_
# Any methods on any data: see docs/compare.md.
defaults:
  - override /protocol: tuned

split: kfold
n_splits: 5
train_fraction: null # 0.8 under split=random or stratified

experiment:
  name: compare
  models: null    # config names and import paths; null: default_models
  datasets: null  # config names and files; null: the one that dataset= names
  predictions: null # files of predictions made elsewhere; each is a method, named by its stem
  reference: null # the model that the others are tested against; null: the first
  test: corrected # or paired: a plain paired t-test, whose conclusion holds only for each dataset
  times: false    # true: also time one fit and prediction of each method, in times.csv
  train_fraction_of: null # for some datasets, another train_fraction: {name: 0.3}
  default_models:
    multiclass: [ogma_classifier, ogma, gma, all_features, logistic, ridge, svm, trees, kernel_ridge]
    multilabel: [ogma_classifier, ohsic, hsic_gev, om2cca, mcca, concat, all_features, kernel_ridge]
