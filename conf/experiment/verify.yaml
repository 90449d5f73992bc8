# Checks every mean in results_dir against the scores of its splits, and then runs a sample of every study again.
# It fails if a number was edited or a score has moved. `seed` draws the sample.
name: verify
tolerance: 5e-4  # the most that a score may move, on average over its splits
solver_tolerance: 0.25 # the same for experiment=convergence, as a share: its counts depend on rounding
models_drawn: 2  # from each study's models; every other list gives one entry
largest: 5.6e6   # samples times features; larger datasets take too long to be drawn
tuned_splits: 2  # of a tuned study, where each split stands alone
