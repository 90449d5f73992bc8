# Accuracy of nine methods, and of no projection.
name: table2
datasets: [mfeat, ads, scene15, caltech101_7, caltech101_20, reuters]
models: [all_features, gma, mlda, mvmda, mulda, mlda_m, mulda_m, ogma, omlda, omvmda]
