"""Test whether a view's absence is associated with the class.

If only the ill were given an assay, then having that view gives the class away, and any method scores well without
learning anything from the measurements.
"""

from collections.abc import Sequence

import numpy as np
from scipy.stats import hypergeom

from ..errors import DataWarning
from .samples import group_codes, indicator_matrix

#: The chance of a warning about a dataset whose views are absent at random.
_LEVEL = 0.01


class AbsenceWarning(DataWarning):
    """A view's absence is associated with the class. `view` is that view's position, from 0."""

    def __init__(self, message: str, view: int | None = None) -> None:
        super().__init__(message)
        self.view = view


def absence_warnings(
    present: np.ndarray,
    y: np.ndarray,
    groups: np.ndarray | None,
    view_titles: Sequence[str],
    class_names: Sequence[object] | np.ndarray,
) -> list[AbsenceWarning]:
    """Return a warning for each view whose absence is associated with a class or label.

    `present` is the (n, v) table of which samples have which view. Each incomplete view is tested against each class
    or label by Fisher's exact test, with Bonferroni's correction.
    """
    Y, noun = indicator_matrix(y), "label" if y.ndim == 2 else "class"
    # Of two classes, the test of one is the test of the other.
    tested = np.array([1]) if y.ndim == 1 and Y.shape[1] == 2 else np.arange(Y.shape[1])
    incomplete = np.flatnonzero(~present.all(axis=0)).tolist()
    found = []
    for view in incomplete:
        has = present[:, view]
        p = _fisher_p_values(has, Y[:, tested], group_codes(groups, len(y)))
        if p.min() * len(incomplete) * len(tested) >= _LEVEL:
            continue
        column = tested[p.argmin()]
        members = Y[:, column]
        message = (
            f"The absence of {view_titles[view]} is associated with the {noun}: {has[members].mean():.0%} of the "
            f"samples of {noun} {class_names[column]} have that view, and {has[~members].mean():.0%} of the others. "
            "A score may then reflect which samples were measured, and not what was measured. Compare with a fit "
            "that leaves out that view, or the samples that lack it."
        )
        found.append(AbsenceWarning(message, view))
    return found


def _fisher_p_values(has: np.ndarray, Y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return the two-sided p-value of `has` against each column of Y.

    A subject's samples tend to have the same views, so those that agree in both presence and class count once.
    """
    cases = np.unique(np.column_stack([groups, has, Y]), axis=0)
    has, Y = cases[:, 1], cases[:, 2:]
    both, by_chance = has @ Y, hypergeom(len(cases), has.sum(), Y.sum(axis=0))
    return np.asarray(2 * np.minimum(by_chance.cdf(both), by_chance.sf(both - 1)))
