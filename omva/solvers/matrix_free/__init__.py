"""The matrix-free solver, which is the paper's: LOECG finds the eigenvectors from products with the views."""

from .products import projected_pencil, scatter_diagonal

__all__ = ["projected_pencil", "scatter_diagonal"]
