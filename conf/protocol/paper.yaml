# The paper's protocol: no ridge, and the grid point with the best mean TEST score, which is optimistic.
name: paper
epsilon: 1e-8
tol: 1e-6 # of omva's solvers; the paper's value
ridge: 0
scale: null # null: the dataset's own setting
folds: null
