"""The base classes of the models that are defined by Phi and Psi.

The two families differ only in how they take columns from the same eigenproblem.
"""

import inspect
import warnings
from abc import abstractmethod
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from sklearn.utils import Tags, check_random_state

from ..errors import InputError
from ..parameters import check_flag, check_non_negative, constructor_parameters
from ..scaling import project
from ..scatter import Blocks
from ..solvers import trace_ratio
from ..solvers.matrix_free import projected_pencil
from ..solvers.pencil import Pencil
from ..solvers.problem import Problem
from ..solvers.successive import (
    Columns,
    completed,
    leading_eigenvectors,
    orthonormalised,
    successive_approximations,
    with_fixed_signs,
)
from .docstrings import ATTRIBUTES, documented
from .training import TrainingSet
from .transformer import MultiViewTransformer


@dataclass(eq=False, repr=False, kw_only=True)
class ScatterModel(MultiViewTransformer):
    """A model defined by its Phi and Psi."""

    #: What y may be: "multiclass" (one class per sample), "multilabel" (that, or several labels), or None (unused).
    target: ClassVar[str | None] = "multiclass"
    _view_count: ClassVar[tuple[int, float]] = (1, np.inf)
    _attribute_entries = f"""{ATTRIBUTES}eigenvalues_ : ndarray
    The eigenvalue of each column, in the deflated problem where columns are found one at a time.
"""

    ridge: float = 0.1
    epsilon: float = 1e-8

    @abstractmethod
    def blocks(self, Y: np.ndarray) -> Blocks:
        """Define the model, by returning its Phi and Psi.

        Parameters
        ----------
        Y : ndarray of shape (n, c)
            The 0/1 label matrix, with one column per class or label. It has no columns if `target` is None.

        Returns
        -------
        omva.scatter.Blocks
            Phi_ss as `own`, Phi_st as `cross`, and Psi_s as `psi`.
        """

    @abstractmethod
    def _take_columns(self, pencil: Pencil, problem: Problem, blocks: Blocks) -> Columns: ...

    def _labels_are_a_view(self) -> bool:
        return False

    def _target(self) -> str | None:
        return "multilabel" if self._labels_are_a_view() else self.target

    @classmethod
    def setting_names(cls) -> set[str]:
        return super().setting_names() | set(constructor_parameters(ScatterModel))

    def check_settings(self, n_views: int) -> None:
        super().check_settings(n_views)
        check_non_negative("ridge", self.ridge)
        check_non_negative("epsilon", self.epsilon)
        fewest, most = self._view_count
        n_solved = n_views + 1 if self._labels_are_a_view() else n_views
        if not fewest <= n_solved <= most:
            bound = "exactly" if fewest == most else "at least"
            remedy = "Use OMCCA for more." if n_views > most else "Pass a list of views, or cut one matrix with views=."
            raise InputError(f"{type(self).__name__} needs {bound} {fewest} views; got {n_views}. {remedy}")

    def _problem_and_blocks(self, data: TrainingSet) -> tuple[Problem, Blocks]:
        """Return the scaled views, with the labels as a view if the model has them so, and the model's blocks."""
        name, n = type(self).__name__, data.views[0].shape[0]
        target = self._target()
        Y = data.indicators(name, target == "multilabel") if target else np.empty((n, 0))
        label_view = Y if self._labels_are_a_view() else None
        return data.problem(self.scale, label_view), self._checked_blocks(Y)

    def _checked_blocks(self, Y: np.ndarray) -> Blocks:
        """Call `blocks`, and explain the mistakes that are easy to make in writing it."""
        method = f"{type(self).__name__}.blocks"
        try:
            inspect.signature(self.blocks).bind(Y)
        except TypeError as error:
            raise InputError(
                f"{method} must be a method with one argument: `def blocks(self, Y)`. Y is the 0/1 label matrix. "
                "The views are not passed, because a scatter such as covariance() already stands for X_s^T X_t."
            ) from error
        blocks = self.blocks(Y)
        if not isinstance(blocks, Blocks):
            returned = "nothing" if blocks is None else f"a {type(blocks).__name__}"
            raise InputError(
                f"{method} returned {returned}. End it with `return Blocks(own=..., cross=..., psi=...)`, "
                "where Blocks comes from omva.scatter."
            )
        if not blocks.own.terms and not blocks.cross.terms:
            raise InputError(
                f"In {method}, own and cross are both zero, so there is nothing to maximise. "
                "Give one of them a scatter, such as own=between_class(Y) or cross=covariance()."
            )
        shapes = [factor.L.shape for block in blocks for factor, _ in block.terms if factor.L is not None]
        for shape in shapes:
            if shape[0] != len(Y):
                raise InputError(
                    f"Each factor in {method} needs one row per sample, which is {len(Y)} rows; got shape {shape}. "
                    "from_factor(L) stands for X_s^T L L^T X_t, so pass Y and not its transpose."
                )
        if self._target() is None and any(n_columns == 0 for _, n_columns in shapes):
            warnings.warn(
                f"{method} uses Y, but the class has target = None, so Y has no columns and those terms are zero. "
                'To use the labels, set target = "multiclass" or "multilabel".',
                stacklevel=5,
            )
        return blocks

    def _solve(self, data: TrainingSet) -> list[np.ndarray]:
        problem, blocks = self._problem_and_blocks(data)
        self.solver_ = self._route(problem.views, self.ridge > 0)
        dense, rng = self.solver_ == "dense", check_random_state(self.random_state)
        shifts = problem.shifts(blocks.psi, self.ridge, self.epsilon, dense)
        pencil_context: AbstractContextManager[Pencil]
        if dense:
            pencil_context = nullcontext(problem.whitenings.pencil(blocks, shifts, self.tol, rng))
        else:
            printed, k = self.solver_ == "loecg_printed", self.n_components
            pencil_context = projected_pencil(
                problem.views, blocks, shifts, self.tol, self.max_iter, self.n_krylov, rng, printed, k
            )
        with pencil_context as pencil:
            sizes = [block.stop - block.start for block in pencil.blocks]
            directions, eigenvalues = self._take_columns(pencil, problem, blocks)

        self.eigenvalues_, self.n_iter_ = np.array(eigenvalues), max(1, pencil.n_iter)
        self.n_products_, self.history_ = pencil.n_products, pencil.history
        found = [np.reshape(columns, (len(columns), d)).T for columns, d in zip(directions, sizes, strict=True)]
        if dense:
            found = [space.lift(P) for space, P in zip(problem.reduction.ranges, found, strict=True)]
        projections = self._finish(found, len(data.views), problem, blocks, shifts)
        return with_fixed_signs(projections, coupled=bool(blocks.cross.terms))

    def _finish(
        self, found: list[np.ndarray], v: int, problem: Problem, blocks: Blocks, shifts: list[float]
    ) -> list[np.ndarray]:
        """Return the projections of the v data views, from the columns that were found for every view."""
        return [self._in_features(found[s], problem.views[s], s) for s in range(v)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = self._target() is not None
        return tags


@dataclass(eq=False, repr=False, kw_only=True)
class WeightedModel(ScatterModel):
    """A model in which `alpha` weighs the agreement between views against each view's own term."""

    alpha: float = 0.1

    def check_settings(self, n_views: int) -> None:
        super().check_settings(n_views)
        check_non_negative("alpha", self.alpha)


@documented()
@dataclass(eq=False, repr=False, kw_only=True)
class EigenvectorModel(ScatterModel):
    """The base class of the baselines, which take the top k eigenvectors of Phi p = lambda Psi p.

    Each eigenvector is cut into one column for each view. To add a model, subclass it and define `blocks`, as for
    `OrthogonalModel`.
    """

    normalize_columns: bool = True

    @classmethod
    def setting_names(cls) -> set[str]:
        return super().setting_names() | {"normalize_columns"}

    def check_settings(self, n_views: int) -> None:
        super().check_settings(n_views)
        check_flag("normalize_columns", self.normalize_columns)

    def _take_columns(self, pencil: Pencil, problem: Problem, blocks: Blocks) -> Columns:
        return leading_eigenvectors(pencil, self.n_components, coupled=bool(blocks.cross.terms))

    def _finish(
        self, found: list[np.ndarray], v: int, problem: Problem, blocks: Blocks, shifts: list[float]
    ) -> list[np.ndarray]:
        if self.normalize_columns:
            found = [P / np.linalg.norm(P, axis=0) for P in found]
        return super()._finish(found, v, problem, blocks, shifts)


@documented()
@dataclass(eq=False, repr=False, kw_only=True)
class OrthogonalModel(ScatterModel):
    """The base class of the paper's models, which give each view orthonormal columns, found by OSAVE.

    To add a model, subclass it and define `blocks`. A parameter of your own is a dataclass field. Set the class
    attribute `target` to "multilabel" to accept multi-label data, or to None if the model needs no labels.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from sklearn.datasets import load_wine
    >>> from omva import OrthogonalModel
    >>> from omva.scatter import Blocks, between_class, within_class
    >>> @dataclass(eq=False, repr=False, kw_only=True)
    ... class Mine(OrthogonalModel):
    ...     beta: float = 1.0
    ...
    ...     def blocks(self, Y):
    ...         return Blocks(own=between_class(Y), cross=self.beta * between_class(Y), psi=within_class(Y))
    >>> X, y = load_wine(return_X_y=True)
    >>> Mine(3, views=[6, 7], beta=0.5).fit_transform(X, y).shape
    (178, 6)
    """

    _attribute_entries = f"""{ScatterModel._attribute_entries}objective_ : float
    The trace-ratio objective on the training data, with ridge and epsilon in Psi.
objective_history_ : ndarray
    The objective at OSAVE's answer and, with `refine`, after each step of the refinement.
"""

    refine: bool = False

    @property
    def nested(self) -> bool:
        return not self.refine

    @classmethod
    def setting_names(cls) -> set[str]:
        return super().setting_names() | {"refine"}

    def check_settings(self, n_views: int) -> None:
        super().check_settings(n_views)
        check_flag("refine", self.refine)

    def _take_columns(self, pencil: Pencil, problem: Problem, blocks: Blocks) -> Columns:
        return successive_approximations(pencil, self.n_components)

    def _finish(
        self, found: list[np.ndarray], v: int, problem: Problem, blocks: Blocks, shifts: list[float]
    ) -> list[np.ndarray]:
        k = self.n_components
        found = [orthonormalised(P) for P in found]
        # Where a view's rank is below k, refinement also mixes its columns with those that complete the basis.
        mixings = [np.eye(k)] * len(found)
        objectives: list[float] = []
        if self.refine:
            ranges = problem.reduction.ranges
            start = [orthonormalised(space.lower(P)) for space, P in zip(ranges, found, strict=True)]
            start = [completed(np.pad(P, ((0, max(0, k - len(P))), (0, 0))), k) for P in start]
            refined, objectives = trace_ratio.refine(problem, blocks, shifts, start, k)
            for s, P in enumerate(refined):
                if len(ranges[s].gram) < k:
                    mixings[s] = start[s].T @ P
                else:
                    found[s] = orthonormalised(ranges[s].lift(P))

        scores = []
        for view, P, mixing in zip(problem.views, found, mixings, strict=True):
            full = np.zeros((len(view.mean), k))
            full[view.varying, : P.shape[1]] = P
            scores.append(project(view.X, view.mean, view.scale, full @ mixing))
        self.objective_ = trace_ratio.objective(blocks, scores, shifts, problem.views)
        self.objective_history_ = np.array(objectives or [self.objective_])
        return [P @ mixings[s] for s, P in enumerate(super()._finish(found, v, problem, blocks, shifts))]
