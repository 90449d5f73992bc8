"""Test whether what else is known of the samples, such as their batch or age, is associated with the labels."""

from collections.abc import Mapping, Sequence

import numpy as np

from omva.internal.samples import codes_of

from .association import N_PERMUTATIONS, ranked_views, signal_p
from .covariates import as_covariate
from .permutations import NEGLIGIBLE, Design, Nuisance, indicators, is_known, label_matrix, levels
from .significance import LEVEL, holm

_LEAST_SHARE = 0.05  # of a class's variance. A large study shows weaker relations too, but they explain little


def _explained_share(Y: np.ndarray, factor: np.ndarray) -> float:
    """Return the largest share of a label's variance that the factor explains, adjusted for its number of levels."""
    within = np.sum(Nuisance(factor, Y[:, :0]).centred(Y) ** 2, axis=0) / (len(Y) - factor.max() - 1)
    total = Y.var(axis=0, ddof=1)
    return float(np.max((total - within) / np.maximum(total, NEGLIGIBLE)))


def confounders(
    columns: Mapping[str, np.ndarray],
    y: np.ndarray,
    groups: np.ndarray | None = None,
    covariates: Sequence[np.ndarray] = (),
    seed: int = 0,
) -> dict[str, float]:
    """Return the columns that are associated with the labels after adjusting for the covariates, strongest first.

    With each comes the share of variance that it explains in the class or label that it explains best.
    """
    shares, p = {}, []
    for name, column in columns.items():
        known = is_known(column)
        values, own_groups = column[known], None if groups is None else groups[known]
        if not known.any():
            continue
        covariate = as_covariate(name, values, own_groups)
        # Numbers that may be codes or measurements are tried as both.
        factors = [levels(covariate.values, covariate.kind == "continuous")]
        if covariate.is_in_doubt:
            factors.append(levels(values, continuous=True))
        # A constant column, or one with a value for each sample, says nothing about the labels.
        factors = [factor for factor in factors if 0 < factor.max() < len(factor) - 1]
        if not factors:
            continue
        shares[name] = max(_explained_share(label_matrix(y[known]), factor) for factor in factors)
        if shares[name] < _LEAST_SHARE:
            p.append(1.0)
            continue
        views = [indicators(factor) for factor in factors]
        if covariate.kind == "continuous" or covariate.is_in_doubt:
            views.append(values[:, None].astype(float))
        ranked = ranked_views(views, y[known], own_groups, [other[known] for other in covariates])
        p.append(signal_p(ranked, seed, max(N_PERMUTATIONS, 50 * len(columns))))
    found = [name for name, adjusted in zip(shares, holm(p), strict=True) if adjusted <= LEVEL]
    return {name: shares[name] for name in sorted(found, key=lambda name: -shares[name])}


def only_regroups(column: np.ndarray, y: np.ndarray) -> bool:
    """Return whether the class decides the column's value, as a diagnosis decides "ill" or "well"."""
    known = is_known(column)
    classes, values = codes_of(y[known]), codes_of(column[known])
    return y.ndim == 1 and len(np.unique(np.column_stack([classes, values]), axis=0)) == len(np.unique(classes))


def fixed_by(covariates: Sequence[np.ndarray], y: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """Return, for each class or label, whether the covariates decide it, so that no test can tell the two apart."""
    Y, rows = label_matrix(y), np.all([np.ones(len(y), dtype=bool), *map(is_known, covariates)], axis=0)
    if rows.sum() < 2:
        return np.ptp(Y, axis=0) > 0
    design = Design(Y[rows], None if groups is None else groups[rows], [column[rows] for column in covariates])
    return design.is_fixed & ~Design(Y, groups).is_fixed
