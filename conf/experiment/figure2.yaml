# Accuracy against alpha.
name: figure2
datasets: [mfeat, ads]
models: [gma, ogma, mlda, omlda]
alpha: [1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 10, 100]
