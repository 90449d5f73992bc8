"""The paper's formulas on explicit matrices, sharing no code with the package."""

import numpy as np
from scipy import linalg


def make_views(n=80, widths=(7, 9, 6), classes=5, seed=0):
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.arange(n) % classes)
    latent = rng.normal(size=(classes, 6))[y] * [3, 2, 1.5, 1, 1, 1] + rng.normal(size=(n, 6))
    return [latent @ rng.normal(size=(6, d)) + 2 * rng.normal(size=(n, d)) + 5 for d in widths], y


def paper_blocks(name, views, y, alpha=0.1, ridge=0.1, epsilon=1e-8):
    """Phi and Psi of z-scored views."""
    n = len(y)
    Y = (y == np.unique(y)[:, None]).astype(float) if y.ndim == 1 else y.T.astype(float)
    X = [((V - V.mean(axis=0)) / V.std(axis=0)).T for V in views]
    H = np.eye(n) - 1 / n
    inverse = np.linalg.inv(np.diag(Y.sum(axis=1)))
    Q = Y.T @ inverse @ Y
    A = Y.T @ inverse @ (np.eye(len(Y)) - 1 / len(Y)) @ inverse @ Y
    between, within, label_kernel = Q - 1 / n, np.eye(n) - Q, H @ Y.T @ Y @ H
    own, cross, psi = {
        "gma": (between, alpha * H, within),
        "mlda": (between, alpha * H, H),
        "mlda_m": (between, alpha * label_kernel, H),
        "mvmda": (A, A, within),
        "hsic": (label_kernel, alpha * H, H),
        "mcca": (H, H, H),
        "m2cca": (0 * H, H, H),
    }[name]
    if name == "m2cca":
        X.append(Y)
    phi = [[Xs @ (own if s == t else cross) @ Xt.T for t, Xt in enumerate(X)] for s, Xs in enumerate(X)]
    psis = [Xs @ psi @ Xs.T for Xs in X]
    return phi, [P + (epsilon + ridge * np.trace(P) / min(n - 1, len(P))) * np.eye(len(P)) for P in psis]


def osave(phi, psi, k, metrics=None):
    """Each deflated problem, in an explicit basis of what is left of the range of Psi."""
    A, B = np.block(phi), linalg.block_diag(*psi)
    cuts = np.cumsum([len(P) for P in psi])[:-1]
    found = [np.empty((len(P), 0)) for P in psi]
    metrics = metrics or [np.eye(len(P)) for P in psi]
    for _ in range(k):
        used = [np.c_[M @ P, linalg.null_space(Psi, 1e-13)] for M, P, Psi in zip(metrics, found, psi, strict=True)]
        N = linalg.block_diag(*[linalg.null_space(U.T) if U.size else np.eye(len(U)) for U in used])
        q = N @ linalg.eigh(N.T @ A @ N, N.T @ B @ N)[1][:, -1]
        found = [np.c_[P, p / np.linalg.norm(p)] for P, p in zip(found, np.split(q, cuts), strict=True)]
    return found


def eigenvectors(phi, psi, k):
    V = linalg.eigh(np.block(phi), linalg.block_diag(*psi))[1][:, ::-1][:, :k]
    return [P / np.linalg.norm(P, axis=0) for P in np.split(V, np.cumsum([len(P) for P in psi])[:-1])]


def objective(phi, psi, projections):
    scaled = np.vstack([P / np.sqrt(np.trace(P.T @ Psi @ P)) for P, Psi in zip(projections, psi, strict=True)])
    return np.trace(scaled.T @ np.block(phi) @ scaled)


def assert_same_columns(ours, theirs, atol=1e-6):
    """Equal up to one sign a column, which all views share."""
    ours, theirs = np.vstack(ours), np.vstack(theirs[: len(ours)])
    np.testing.assert_allclose(ours * np.sign((ours * theirs).sum(axis=0)), theirs, atol=atol)


def assert_orthonormal(projections):
    for P in projections:
        np.testing.assert_allclose(P.T @ P, np.eye(P.shape[1]), atol=1e-10, rtol=0)
