# For clustering, where preprocessing matters more than the method: every method chooses among the same preparations.
# As is usual, it reports the settings whose clusters best match the true classes, which is optimistic.
name: clustering
epsilon: 1e-8
tol: 1e-6 # of omva's solvers; the paper's value
ridge: [0.1, 1, 10]
scale: [true, false, balanced, unit_rows, hellinger]
folds: null
