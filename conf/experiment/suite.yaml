# @package _global_
# The comparison on sixteen datasets. It writes results/suite/.
defaults:
  - override /protocol: tuned

split: stratified
n_splits: 5

experiment:
  name: suite
  models: [ogma_classifier, gma_classifier, kernel_ridge, svm, logistic, ridge, trees,
           ogma, gma, omlda, mlda, omvmda, mvmda,
           ogma@paper, gma@paper, omlda@paper, mlda@paper, omvmda@paper, mvmda@paper]
  datasets: [mfeat, ads, scene15, caltech101_20, leaves100, three_sources, bbcsport, bdgp, cub, landuse21, msrc_v1,
             movies, pie, prokaryotic, webkb, wikipedia]
  reference: ogma_classifier
  # Where 10% would leave under 100 samples, or under 10 a class.
  train_fraction_of: {leaves100: 0.3, three_sources: 0.3, bbcsport: 0.3, cub: 0.3, msrc_v1: 0.3, movies: 0.3, pie: 0.3,
                      prokaryotic: 0.3}
