"""The solvers: OSAVE's loop, and the two solvers of its eigenproblems, `dense` and `matrix_free`."""
