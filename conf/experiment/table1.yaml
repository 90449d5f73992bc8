# Sizes of the multi-class datasets.
name: table1
datasets: [mfeat, caltech101_7, caltech101_20, scene15, reuters, ads]
