"""The solvers: OSAVE's loop, and the two routes by which its eigenproblems are solved, `dense` and `matrix_free`."""
