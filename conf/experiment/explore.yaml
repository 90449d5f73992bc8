# @package _global_
# Classify one dataset, and explain the result on one page: see docs/explore.md.
split: kfold
n_splits: 5
train_fraction: null # 0.8 under split=random or stratified
metrics: [accuracy, balanced_accuracy, average_precision, hamming_loss] # those that fit the task

experiment:
  name: explore
  features: 8 # markers of each view, named on the page
  alone: true # also score each view alone, which costs a fit for each view and split
  categorical: null # covariates whose numbers are codes, such as [plate]; null: decide from the data
  continuous: null # covariates whose numbers are measurements, such as [dose]
