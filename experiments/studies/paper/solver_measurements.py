"""Measurements of the paper's solvers, LOECG and OSAVE, exactly as it states them.

Work is counted and never timed, so that the results do not depend on the machine. A "product" is one vector multiplied
by both matrices of the eigenproblem A x = lambda B x. Each function yields rows of a long table.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, SupportsFloat

import numpy as np
from numpy.linalg import norm
from scipy import linalg, sparse

from omva import Dataset, OrthogonalModel, loecg, nearest_neighbors
from omva.internal.samples import indicator_matrix

Rows = Iterator[dict[str, Any]]

#: The Krylov order that the paper recommends.
PAPERS_ORDER = 10
#: A relative size below this counts as zero.
NEGLIGIBLE = 1e-6
# Relative to the largest, an eigenvalue of B below this is rounding.
_ZERO = 1e-11
# One product multiplies by each view three times: once forwards, and once back for each of A and B.
_OPERATIONS_PER_NONZERO = 2 * 3


def _rows(point: dict[str, Any], **metrics: SupportsFloat) -> Rows:
    for metric, value in metrics.items():
        yield point | {"metric": metric, "value": float(value)}


@dataclass(frozen=True)
class Trial:
    """One model on one split. `parameters` has what all fits share: the scaling, alpha, epsilon and the tolerance."""

    estimator: type[OrthogonalModel]
    parameters: dict[str, Any]
    data: Dataset
    train: np.ndarray
    test: np.ndarray
    max_products: int  # for each column

    def _views(self, rows: np.ndarray) -> list[Any]:
        return [X[rows] for X in self.data.views]

    def _fit(self, rows: np.ndarray, **settings: Any) -> Any:
        return self.estimator(**(self.parameters | settings)).fit(self._views(rows), self.data.y[rows])

    def _max_iter(self, n_krylov: int) -> int:
        """Return the limit on iterations that gives every Krylov order the same number of products."""
        return max(1, self.max_products // (n_krylov + 1))

    def _fit_by_loecg(self, rows: np.ndarray, k: int, ridge: float, n_krylov: int = PAPERS_ORDER) -> Any:
        solver = {"solver": "loecg_printed", "n_krylov": n_krylov, "max_iter": self._max_iter(n_krylov)}
        return self._fit(rows, n_components=k, ridge=ridge, **solver)

    def krylov_orders(self, ridge: float, orders: tuple[int, ...]) -> Rows:
        """Find the first column with each Krylov order, and hold its eigenvalue against the exact one."""
        exact = self._fit(self.train, n_components=1, ridge=ridge, solver="dense", tol=1e-12).eigenvalues_[0]
        for order in orders:
            model = self._fit_by_loecg(self.train, 1, ridge, order)
            history, point = model.history_[0], {"ridge": ridge, "n_krylov": order}
            yield from _rows(
                point,
                iterations=model.n_iter_,
                products=model.n_products_,
                converged=history.residuals[-1] < model.tol,
                eigenvalue_share=model.eigenvalues_[0] / exact,
            )
            for products, eigenvalue, residual in zip(*history, strict=True):
                yield from _rows(point | {"step": products}, residual=residual, eigenvalue_error=1 - eigenvalue / exact)

    def dense_cost(self, ridge: float, k: int) -> Rows:
        """Count the operations in OSAVE's products if Phi and Psi were dense, beside the estimate 2 m k n_kry d^2."""
        model = self._fit_by_loecg(self.train, k, ridge)
        widths = np.array(self.data.widths, dtype=float)
        d, m = widths.sum(), model.n_iter_ / k
        yield from _rows(
            {"ridge": ridge, "k": k},
            dense_operations=model.n_products_ * 2 * (d**2 + widths @ widths),
            estimated_operations=2 * m * k * PAPERS_ORDER * d**2,
        )

    def sparse_cost(self, ridge: float, share: float) -> Rows:
        """Count the operations for the first column, when products use only the nonzeros of a share of the samples."""
        everything = np.r_[self.train, self.test]
        rows = everything[: max(2, round(share * len(everything)))]
        nonzeros = sum(X.count_nonzero() if sparse.issparse(X) else np.count_nonzero(X) for X in self._views(rows))
        operations = self._fit_by_loecg(rows, 1, ridge).n_products_ * _OPERATIONS_PER_NONZERO * nonzeros
        yield from _rows({"ridge": ridge, "sample_share": share}, nonzeros=nonzeros, sparse_operations=operations)

    def refinement(self, ridge: float, k: int) -> Rows:
        """Compare OSAVE's answer with a local maximum of the trace-ratio objective that is reached from it."""
        approximate, refined = (self._fit(self.train, n_components=k, ridge=ridge, refine=on) for on in (False, True))
        point, objectives = {"ridge": ridge, "k": k}, refined.objective_history_
        yield from _rows(
            point,
            objective_share=approximate.objective_ / refined.objective_,
            accuracy=self._accuracy(approximate),
            refined_accuracy=self._accuracy(refined),
        )
        for step in np.unique(np.geomspace(1, len(objectives), 30).round().astype(int)):
            yield from _rows(point | {"step": step - 1}, objective=objectives[step - 1] / objectives[-1])

    def _accuracy(self, model: Any) -> float:
        train, test = (model.transform(self._views(rows)) for rows in (self.train, self.test))
        nearest = nearest_neighbors(train, test, [train.shape[1]])[0, :, 0]
        return float(np.mean(self.data.y[self.train][nearest] == self.data.y[self.test]))

    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        """Form A = [Phi_st] and B = blockdiag(Psi_s) on the features that vary, with nothing added to B."""
        model, views = self._fit(self.train, n_components=1), []
        for X, mean, scale in zip(self._views(self.train), model.means_, model.scales_, strict=True):
            X = X.toarray() if sparse.issparse(X) else X
            views.append(((X - mean) / scale)[:, X.min(axis=0) < X.max(axis=0)])
        own, cross, psi = model.blocks(indicator_matrix(self.data.y[self.train]).astype(float))
        A = np.block([[X_s.T @ ((own if X_s is X_t else cross) @ X_t) for X_t in views] for X_s in views])
        B = linalg.block_diag(*(X.T @ (psi @ X) for X in views))
        return (A + A.T) / 2, (B + B.T) / 2

    def singular_B(self) -> Rows:
        """Test what Section 4 says of a singular B. Yield nothing if B is not singular."""
        A, B = self.matrices()
        values, V = np.linalg.eigh(B)
        in_range = values > _ZERO * values[-1]
        if in_range.all():
            return
        stopping = {"tol": self.parameters["tol"], "max_iter": self._max_iter(PAPERS_ORDER), "printed": True}

        shifted, top = B + self.parameters["epsilon"] * np.eye(len(B)), [len(B) - 1] * 2
        by_lapack = linalg.eigh(A, shifted, subset_by_index=top)[1][:, 0]
        by_loecg = loecg(A, shifted, **stopping).eigenvector
        outside_range = norm(A @ V[:, ~in_range]) / norm(A)
        yield from _rows(
            {"ridge": 0.0},
            outside_range=outside_range,
            distance_from_null=min(
                max(norm(A @ x) / norm(A), norm(B @ x) / norm(B)) / norm(x) for x in (by_lapack, by_loecg)
            ),
        )
        # If the range of A leaves that of B, the Rayleigh quotient is unbounded and there is no answer to compare with.
        if outside_range <= NEGLIGIBLE:
            whitener = V[:, in_range] / np.sqrt(values[in_range])
            exact = np.linalg.eigvalsh(whitener.T @ A @ whitener)[-1]
            yield from _rows({"ridge": 0.0}, singular_eigenvalue_share=loecg(A, B, **stopping).eigenvalue / exact)
