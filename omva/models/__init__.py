"""The estimators. Each model states its Phi and Psi; the solver core does the rest."""
