"""Measure how much the classifier relies on each view."""

from dataclasses import replace

import numpy as np

from .blend import Blend
from .candidates import FittedCandidates
from .kernels import InnerProducts, Recombination
from .prepared import Prepared
from .targets import Target

_SWAPS = 128


def permutation_importances(
    blend: Blend,
    fitted: FittedCandidates,
    prepared: Prepared,
    target: Target,
    held: np.ndarray,
    rng: np.random.RandomState,
) -> np.ndarray:
    """Return, for each view, how far the truth's probability falls when a sample gets a donor's row of that view.

    With few groups, the held-out rows may all be of one class, and swapping among them would change nothing. So the
    donor's class is drawn in the proportions of the whole training set, and a held-out donor of that class is
    preferred.
    """
    recipient_rows, strata = np.resize(rng.permutation(held), _SWAPS), target.strata
    in_order = np.argsort(strata, kind="stable")
    donor_rows = rng.permutation(in_order[np.linspace(0, len(strata) - 1, _SWAPS).round().astype(int)])
    for i, donor in enumerate(donor_rows):
        if len(same_class := held[strata[held] == strata[donor]]):
            donor_rows[i] = rng.choice(same_class)

    rows, places = np.unique([*recipient_rows, *donor_rows], return_inverse=True)
    products = InnerProducts(replace(prepared[rows], preparations=fitted.landmarks.preparations), fitted.landmarks)
    own, other, views = places[:_SWAPS], places[_SWAPS:], range(len(prepared.samples.views))

    def likelihood(swapped: int | None) -> float:
        block = Recombination(products, [other if s == swapped else own for s in views])
        return float(target[recipient_rows].likelihoods(blend.probabilities(fitted, block)).mean())

    return likelihood(None) - np.array([likelihood(s) for s in views])
