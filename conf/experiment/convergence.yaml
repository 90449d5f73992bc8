# How LOECG and OSAVE converge, exactly as the paper states them, and what they cost. Work is counted, not timed.
name: convergence
datasets: [mfeat, ads]
models: [ogma, omlda]
alpha: 0.1                          # the library's default
ridge: [0, 0.1]                     # the paper's, and the library's default; costs are measured at the largest
n_krylov: [2, 5, 10, 20, 40]        # the orders of the Krylov space
k: [1, 2, 4, 6]                     # for the cost with dense matrices; the largest is also refined
sample_shares: [0.125, 0.25, 0.5, 1] # of the whole dataset, for the cost against the number of nonzeros
max_products: 5000                  # matrix-vector products for each column, whatever the order
n_splits: 2                         # the first of the protocol's splits
