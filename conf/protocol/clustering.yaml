# For clustering, where preprocessing matters more than the method: every method chooses among the same preparations.
# As is usual in this field, it reports the settings with the best mean final score, which is optimistic.
name: clustering
epsilon: 1e-8
tol: 1e-6 # of omva's solvers; the paper's value
ridge: [0.1, 1, 10]
scale: [true, false, balanced, unit_rows, hellinger]
folds: null
