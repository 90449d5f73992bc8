# Accuracy against the ridge, and against LOECG's iteration cap.
name: regularisation
datasets: [mfeat, scene15]
models: [gma, ogma, mlda, omlda, mvmda, omvmda]
alpha: 0.1 # one value for all, so that only the regularisation varies
ridge: [0, 1e-4, 1e-3, 0.01, 0.1, 1, 10]
max_iter: [1, 3, 10, 30]
max_iter_splits: 3 # LOECG is slow here, so it runs on the first splits only
