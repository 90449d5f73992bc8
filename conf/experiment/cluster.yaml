# @package _global_
# Compare clusterings. Each method is fitted to all samples without their labels, which are used only for scoring.
defaults:
  - override /protocol: clustering
  - override /classifier: kmeans

split: all
n_splits: 5 # the number of seeds
train_fraction: null

experiment:
  name: cluster
  models: null      # config names and import paths; null: default_models
  datasets: null    # config names and files; null: the one that dataset= names
  predictions: null # files of clusterings made elsewhere; each is a method, named by its stem
  times: false      # true: also time one fit of each method, in times.csv
  default_models:
    multiclass: [omcca, mcca, concat, kmeans, spectral]
    multilabel: [kmeans] # Clusters cannot be scored against several labels, so such a dataset is skipped.
