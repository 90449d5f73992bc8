# @package _global_
# Whether orthogonality helps to cluster all samples, without labels. It writes results/suite_clusters/.
defaults:
  - override /protocol: clustering
  - override /classifier: kmeans

split: all
n_splits: 3
train_fraction: null

experiment:
  name: suite_clusters
  models:
    - omcca
    - mcca
    - {model: omcca, name: omcca_no_ridge, ridge: 0}
    - {model: mcca, name: mcca_no_ridge, ridge: 0}
    - kmeans
    - spectral
  datasets: [three_sources, bbcsport, cub, msrc_v1, movies, pie, prokaryotic, webkb]
  reference: omcca
