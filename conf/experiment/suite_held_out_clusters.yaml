# @package _global_
# Whether orthogonality helps to cluster new samples, after a projection was learnt from labelled ones.
# The two baselines cluster the same test sets, and use no labels. It writes results/suite_held_out_clusters/.
defaults:
  - override /protocol: clustering
  - override /classifier: kmeans

split: stratified
n_splits: 3
train_fraction: 0.5
alpha: [0.1, 10]

experiment:
  name: suite_held_out_clusters
  models:
    - ogma
    - gma
    - {model: ogma, name: ogma_no_ridge, ridge: 0}
    - {model: gma, name: gma_no_ridge, ridge: 0}
    - kmeans
    - spectral
  datasets: [three_sources, bbcsport, cub, msrc_v1, movies, pie, prokaryotic, webkb]
  reference: ogma
