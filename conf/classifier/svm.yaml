# A support vector machine with an RBF kernel.
name: svm
_target_: sklearn.svm.SVC
