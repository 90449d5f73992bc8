# Accuracy against k.
name: figure1
datasets: [mfeat, ads, scene15, caltech101_7, caltech101_20, reuters]
models: [gma, mlda, mvmda, mulda, mlda_m, mulda_m, ogma, omlda, omvmda]
