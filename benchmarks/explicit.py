"""OGMA as the paper states it: Algorithm 2 over Algorithm 1, on explicit dense matrices."""

import numpy as np
from scipy.linalg import block_diag

from omva import loecg


def ogma_matrices(views: list[np.ndarray], y: np.ndarray, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """Form A and B for centred views, with the paper's epsilon."""
    Y = y[:, None] == np.unique(y)
    Q = (Y / Y.sum(axis=0)) @ Y.T
    A = np.block([[S.T @ Q @ S if S is T else alpha * S.T @ T for T in views] for S in views])
    B = block_diag(*[X.T @ (X - Q @ X) for X in views])
    return A, B + 1e-8 * np.eye(len(B))


def explicit_ogma(views: list[np.ndarray], y: np.ndarray, k: int, alpha: float) -> list[np.ndarray]:
    A, B = ogma_matrices(views, y, alpha)
    cuts = np.cumsum([X.shape[1] for X in views])[:-1]
    columns = []
    for _ in range(k):
        blocks = [q / np.linalg.norm(q) for q in np.split(loecg(A, B, tol=1e-6, printed=True).eigenvector, cuts)]
        columns.append(np.concatenate(blocks))
        P = block_diag(*blocks).T
        for M in (A, B):  # M becomes Pi M Pi
            M -= P @ (P.T @ M)
            M -= (M @ P) @ P.T
    return np.split(np.column_stack(columns), cuts)
