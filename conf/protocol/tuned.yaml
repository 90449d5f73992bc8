# Every method gets these grids, and those of k and alpha, and chooses by cross-validation in the training set.
name: tuned
epsilon: 1e-8
tol: 1e-6 # of omva's solvers; the paper's value
ridge: [0.01, 0.1, 1, 10]
scale: [true, false]
folds: 3
