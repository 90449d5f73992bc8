"""The candidates among which the classifier chooses. Each is a learnt kernel, a projection and a scoring rule."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, groupby
from math import isqrt
from typing import Any, NamedTuple

import numpy as np

from .evidence import CentredKernels, Mixture
from .features import RIDGE_STEPS, KernelFeatures, ridge_basis, whole_basis
from .heads import HEADS
from .kernels import BLOCK_ENTRIES, SHAPES, InnerProducts, Term, compare
from .prepared import WEIGHED_METHODS, Prepared
from .projection import Projection, accepts_n_views, project
from .samples import subsample
from .targets import Target

# Bounds on the time and memory of a large fit.
_MOST_LANDMARKS, _LEAST_LANDMARKS = 3000, 500
_KERNEL_ENTRIES = 100_000_000

#: A fit to more samples than this takes shortcuts.
SMALL_FIT = 500

_RIDGES, _LEAST_RIDGE = (1.0, 8.0), 0.03

# Where most variance is unrelated to the classes, as with dilution or batches, the marginal likelihood takes the
# classes for noise. The large ridge that follows then keeps the model from cancelling that variance. So the linear
# kernels on these preparations are also candidates on their own, with a fixed noise.
_FIXED_NOISE = {"logs": 0.1, "ranks": 0.1}


class Candidate(NamedTuple):
    """The settings of one candidate."""

    kernels: str  # "mixed", "linear", "relevant", "logs" or "ranks": see `_terms`
    joined: bool  # whether the model sees the sum of the views' kernels as one view
    ridge: float  # a multiple of the noise that was learnt with the kernels
    head: str

    @property
    def projection_key(self) -> tuple[str, bool, float]:
        """The settings that decide the projection. Candidates that differ only in their head share it."""
        return self.kernels, self.joined, self.ridge

    def __str__(self) -> str:
        return (
            f"{self.kernels} kernels, views {'joined' if self.joined else 'apart'}, ridge x{self.ridge:g}, {self.head}"
        )


class Effort(NamedTuple):
    """The shortcuts that a fit may take to save time."""

    evidence_rows: int = 1000  # the kernels' weights are learnt from at most this many samples
    whole_basis_up_to: float = SMALL_FIT  # with more landmarks than this, the model sees only the `ridge_basis`


def all_candidates(model: Any, n_views: int, target: Target) -> list[Candidate]:
    """List the candidates that the model can fit. Some models need several views, and some exactly one."""
    # Ranks on their own, and keeping the views apart, gain too little to pay for their factorisations in a large fit.
    small = len(target) <= SMALL_FIT
    mixtures = ["mixed", "linear", "relevant", "logs"]
    if small:
        mixtures.append("ranks")
    if accepts_n_views(model, 1):
        settings = [(kernels, True, ridge) for kernels in mixtures for ridge in _RIDGES]
        if small and n_views > 1 and accepts_n_views(model, n_views):
            settings.append(("mixed", False, 2.0))
    else:
        model.check_settings(n_views)
        settings = [(kernels, False, ridge) for kernels in ("mixed", "linear") for ridge in _RIDGES]
    # In multi-label data the labels do not compete for a sample, so the distance to a label's centroid says little.
    heads = HEADS[:1] if target.multilabel else HEADS
    return [Candidate(*setting, head) for setting in settings for head in heads]


def _terms(kernels: str, training: Prepared) -> list[Term]:
    """List the kernels that the named mixture may hold."""
    every = tuple(range(len(training.samples.views)))
    methods = [one for one in WEIGHED_METHODS if (one, 0) in training.preparations]
    shapes = ("linear",) if kernels == "linear" else ("linear", *SHAPES)
    if kernels == "relevant":
        terms = [Term(every, "relevant", shape) for shape in shapes]
    elif kernels in _FIXED_NOISE:
        terms = [Term(every, kernels, "linear")]
    else:
        terms = [Term((s,), method, shape) for shape in shapes for method in methods for s in every]
    if kernels == "mixed" and len(every) > 1:
        # Only a kernel on all views at once sees how they interact.
        terms += [Term(every, method, "gaussian") for method in methods]
    return [term for term in terms if term.variance(training)]


def _learn_mixtures(
    names: Iterable[str], training: Prepared, target: Target, most_rows: int, rng: np.random.RandomState
) -> dict[str, Mixture]:
    """Learn the kernel weights of each named mixture, from at most `most_rows` samples."""
    # In this order each mixture's kernels are neighbours, so that it needs no copy of them.
    terms = {name: _terms(name, training) for name in sorted(names, key=lambda name: (name in _FIXED_NOISE, name))}
    wanted = list(dict.fromkeys(chain(*terms.values())))
    rows = subsample(target.strata, min(most_rows, isqrt(_KERNEL_ENTRIES // max(1, len(wanted)))), rng)
    chosen = training[rows]
    centred = CentredKernels(InnerProducts(chosen, chosen), wanted)
    return {name: centred.mixture(own, target.Y[rows], _FIXED_NOISE.get(name)) for name, own in terms.items()}


@dataclass
class FittedCandidates:
    """Candidates that are fitted to one training set, and share their kernels and projections where they can."""

    landmarks: Prepared  # the training samples with which every sample is compared
    mixtures: dict[str, Mixture]
    projections: dict[tuple[str, bool, float], Projection]
    seen: np.ndarray  # for each class or label, whether it was learnt. A class with no training sample is not

    @classmethod
    def learn(
        cls,
        candidates: Sequence[Candidate],
        model: Any,
        training: Prepared,
        target: Target,
        effort: Effort,
        rng: np.random.RandomState,
    ) -> "FittedCandidates":
        """Fit the candidates: weight the kernels, turn them into features, and project those."""
        seen = np.asarray(target.Y.any(axis=0) | target.multilabel)
        target = Target(target.Y[:, seen], target.multilabel)
        n, v = training.samples.present.shape
        most = max(_LEAST_LANDMARKS, _KERNEL_ENTRIES // n)
        is_landmark = np.isin(np.arange(n), subsample(target.strata, min(_MOST_LANDMARKS, most), rng))
        landmarks = training[np.flatnonzero(is_landmark)]
        mixtures = _learn_mixtures({one.kernels for one in candidates}, training, target, effort.evidence_rows, rng)
        whole = len(landmarks) <= max(effort.whole_basis_up_to, RIDGE_STEPS * seen.sum())
        # If the inner products are one block, it is kept, so that the mixtures share it.
        kept = list(compare(training, landmarks)) if n * len(landmarks) <= BLOCK_ENTRIES else None

        projections: dict[tuple[str, bool, float], Projection] = {}
        all_keys = sorted({one.projection_key for one in candidates})
        for (name, joined), group in groupby(all_keys, key=lambda key: key[:2]):
            keys, weights, noise = list(group), mixtures[name].weights, max(mixtures[name].noise, _LEAST_RIDGE)
            if joined:
                parts = [weights]
            else:
                parts = [{term: w for term, w in weights.items() if term.views == (s,)} for s in range(v)]
            if whole:
                basis = partial(whole_basis, is_landmark=is_landmark, most=max(1, most // len(parts)))
            else:
                middle = noise * np.sqrt(np.prod(_RIDGES)) / len(parts)
                basis = partial(ridge_basis, is_landmark=is_landmark, Y=target.Y, ridge=middle)
            learnt = [
                KernelFeatures.learn(part, training, is_landmark, kept or compare(training, landmarks), basis)
                for part in parts
            ]
            maps, features = map(list, zip(*learnt, strict=True))
            fitted = project(model, features, target, [key[2] * noise for key in keys], whole)
            projections |= {key: Projection(maps, *one) for key, one in zip(keys, fitted, strict=True)}
        return cls(landmarks, mixtures, projections, seen)

    def scores(self, products: InnerProducts, chosen: Sequence[Candidate]) -> np.ndarray:
        """Return (candidates, n, c) scores. A class that the training set lacked gets each sample's lowest score."""
        scores = np.empty((len(chosen), len(products.samples), len(self.seen)))
        features, fused = {}, {}
        for candidate, out in zip(chosen, scores, strict=True):
            projection = self.projections[candidate.projection_key]
            kernel_key = candidate.kernels, candidate.joined
            if kernel_key not in features:
                features[kernel_key] = [one.of(products) for one in projection.maps]
            if candidate.projection_key not in fused:
                fused[candidate.projection_key] = projection.transform(features[kernel_key])
            known = projection.heads.scores(candidate.head, fused[candidate.projection_key])
            out[:] = known.min(axis=1, keepdims=True)
            out[:, self.seen] = known
        return scores

    def __getstate__(self) -> dict[str, Any]:
        """Leave the prepared landmarks out of a pickle, since they are large and quickly made again."""
        return vars(self) | {"landmarks": replace(self.landmarks, _matrices={})}
