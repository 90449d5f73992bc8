# Accuracy as noise is added, and how well neighbours are kept. Nothing is tuned: both sides get the same settings.
name: robustness
datasets: [mfeat, caltech101_7, landuse21, wikipedia]
models: [gma, ogma, mlda, omlda, mvmda, omvmda, hsic_gev, ohsic, mcca, om2cca]
alpha: 0.1            # the library's default
ridge: [0, 0.1, 1]    # the paper's, the library's default, and a strong one
noise: [0.5, 1, 2]    # Gaussian, in standard deviations of each feature
neighbors: 10
n_splits: 5           # the first of the protocol's splits
test_samples: 500     # of each test set
