# Accuracy against the training fraction.
name: figure3
datasets: [ads, caltech101_7]
models: [gma, mlda, mvmda, mulda, mlda_m, mulda_m, ogma, omlda, omvmda]
train_fractions: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
n_splits: 10 # as in the paper. This is the slowest figure; n_splits=4 gives a quicker look.
