"""Weight many kernels by the marginal likelihood, or evidence, of a Gaussian process on the 0/1 targets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .kernels import InnerProducts, Term

# Stopping short of the maximum keeps the weights nearer to equal, which predicts better.
_STEPS = 15
_LEAST_NOISE = 1e-3
_LEAST_SHARE = 0.01


class Mixture(NamedTuple):
    """A weighted sum of kernels with total variance 1, and the variance of the noise in the targets."""

    weights: dict[Term, float]
    shares: dict[Term, float]  # each kernel's share of the variance
    noise: float


class CentredKernels:
    """The kernel matrices of some samples, centred and scaled to variance 1. Constant kernels are left out."""

    def __init__(self, own: InnerProducts, terms: Sequence[Term]) -> None:
        """Compute the kernels from `own`, which compares the samples with themselves."""
        n = len(own.samples)
        self.variances: dict[Term, float] = {}
        stack = np.zeros((len(terms), n, n), dtype=np.float32)
        for term in terms:
            if (known := own.samples.have(term.views)).sum() < 2:
                continue
            K = own.kernel({term: 1.0})
            K[~known] = mean = K[known].mean(axis=0)
            K -= mean
            K -= (mean - mean.mean())[:, None]
            if (variance := float(np.trace(K) / n)) > 1e-10:
                np.divide(K, variance, out=stack[len(self.variances)])
                self.variances[term] = variance
        self._stack = stack[: len(self.variances)].reshape(-1, n * n)

    def mixture(self, terms: Sequence[Term], Y: np.ndarray, fixed_noise: float | None = None) -> Mixture:
        """Raise the likelihood of Y ~ N(mean, sum_j w_j K_j + noise I) by MacKay's fixed-point steps.

        With `fixed_noise`, nothing is learnt, and the kernels get equal weights.
        """
        rows = [j for j, term in enumerate(self.variances) if term in terms]
        if not rows:
            return Mixture({}, {}, 1.0)
        stack = self._stack[rows[0] : rows[-1] + 1] if rows[-1] - rows[0] < len(rows) else self._stack[rows]
        n, Y = len(Y), Y - Y.mean(axis=0)
        Y /= np.linalg.norm(Y) / np.sqrt(n) or 1.0
        w, noise = np.full(len(rows), 1 / len(rows)), fixed_noise or 0.2
        for _ in range(0 if fixed_noise else _STEPS):
            # Adding a constant to the kernel lets the process have an unknown mean.
            K = (w.astype(np.float32) @ stack).reshape(n, n).astype(float) + 10.0
            K.flat[:: n + 1] += noise
            inverse = _inverse(K)
            A = inverse @ Y
            fitted, expected = (stack @ M.astype(np.float32).ravel() for M in (A @ A.T, inverse))
            w = np.maximum(w * fitted / np.maximum(expected, 1e-6), 1e-9)
            noise = max(noise * np.vdot(A, A) / np.trace(inverse), _LEAST_NOISE * w.sum())

        shares = dict(zip((term for term in self.variances if term in terms), (w / w.sum()).tolist(), strict=True))
        # Each view keeps its best kernel, because some models need every view.
        best = {term.views: term for term in sorted(shares, key=shares.__getitem__) if len(term.views) == 1}
        least = min(_LEAST_SHARE, 0.5 / len(shares))
        kept = {term: share for term, share in shares.items() if share >= least or term in best.values()}
        return Mixture({term: share / self.variances[term] for term, share in kept.items()}, kept, noise / w.sum())


def _inverse(K: np.ndarray) -> np.ndarray:
    """Invert a symmetric matrix by Cholesky's factorisation or, if that fails, by the pseudo-inverse."""
    L, failed = lapack.dpotrf(K, lower=True)
    if failed:
        return np.linalg.pinv(K, hermitian=True)
    lower = lapack.dpotri(L, lower=True, overwrite_c=True)[0]
    inverse = lower + lower.T
    inverse.flat[:: len(K) + 1] /= 2
    return inverse
