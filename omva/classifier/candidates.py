"""The candidates among which the classifier chooses: a learnt kernel, a model's projection, and a head."""

import warnings
from collections.abc import Sequence
from itertools import chain, groupby
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from ..errors import InputError, RankWarning
from ..path import fit_path
from .evidence import CentredKernels, Mixture
from .features import KernelFeatures, feature_views
from .heads import HEADS, Heads
from .kernels import ONE_BLOCK, SHAPES, Comparison, Landmarks, Preparations, Term
from .samples import Samples, subsample

# Bounds on the time and memory of a large fit.
_PREPARATION_ROWS, _LANDMARKS, _LEAST_FEATURES = 10_000, 3000, 500
_FEATURE_ENTRIES = _EVIDENCE_ENTRIES = 100_000_000
_MOST_COMPONENTS = 128
_LEAST_RIDGE = 0.03
_TOL = 1e-3


class Candidate(NamedTuple):
    kernels: str  # "mixed", "linear" or "relevant": see `_terms`
    joined: bool  # whether the model sees the sum of the views' kernels as one view
    ridge: float  # a multiple of the noise that was learnt with the kernels
    head: str

    def __str__(self) -> str:
        return (
            f"{self.kernels} kernels, views {'joined' if self.joined else 'apart'}, ridge x{self.ridge:g}, {self.head}"
        )


def all_candidates(model: Any, n_views: int) -> list[Candidate]:
    """Those that the model can take: some need several views, and some exactly one."""
    joined = [(kernels, True, ridge) for kernels in ("mixed", "linear", "relevant") for ridge in (1.0, 8.0)]
    if not takes(model, 1):
        model.check_settings(n_views)
        settings = [(kernels, False, ridge) for kernels, _, ridge in joined if kernels != "relevant"]
    else:
        settings = joined + [("mixed", False, 2.0)] * (n_views > 1 and takes(model, n_views))
    return [Candidate(*setting, head) for setting in settings for head in HEADS]


def takes(model: Any, n_views: int) -> bool:
    try:
        model.check_settings(n_views)
    except InputError:
        return False
    return True


def _terms(kernels: str, n_views: int) -> list[Term]:
    every, preparations = tuple(range(n_views)), ("zscore", "robust", "hellinger", "pareto")
    if kernels == "relevant":
        return [Term(every, "relevant", shape) for shape in ("linear", *SHAPES)]
    shapes = ("linear",) if kernels == "linear" else ("linear", *SHAPES)
    terms = [Term((s,), preparation, shape) for shape in shapes for preparation in preparations for s in every]
    if kernels == "mixed" and n_views > 1:
        # Only a kernel on all views at once sees how they interact.
        terms += [Term(every, preparation, "gaussian") for preparation in preparations]
    return terms


class Projection(NamedTuple):
    """Kernel features, and the fitted model and heads that follow them."""

    maps: list[KernelFeatures]
    model: Any
    heads: Heads


class FittedCandidates:
    """Candidates fitted to one training set. They share what they can: kernels, factorisations and projections."""

    def __init__(
        self, candidates: Sequence[Candidate], model: Any, samples: Samples, y: np.ndarray, n_classes: int, seed: int
    ) -> None:
        self._n_classes = n_classes
        self._classes, y = np.unique(y, return_inverse=True)
        rng = np.random.RandomState(seed)
        n, v = samples.present.shape
        most = max(_LEAST_FEATURES, _FEATURE_ENTRIES // n)
        preparations = Preparations(samples, y, subsample(y, _PREPARATION_ROWS, rng))
        self.landmarks = Landmarks(samples[subsample(y, min(_LANDMARKS, most), rng)], preparations)
        if len(self.landmarks.samples) == n:
            samples = self.landmarks.samples
        self.mixtures = self._learn_kernels(sorted({one.kernels for one in candidates}), samples, y, rng)

        self._projections: dict[tuple[str, bool, float], Projection] = {}
        for (name, joined), group in groupby(sorted({one[:3] for one in candidates}), key=lambda key: key[:2]):
            keys, (weights, _, noise) = list(group), self.mixtures[name]
            parts = [weights] if joined else [{t: w for t, w in weights.items() if t.views == (s,)} for s in range(v)]
            maps = [KernelFeatures(part, self.landmarks, max(1, most // len(parts))) for part in parts]
            ridges = [key[2] * max(noise, _LEAST_RIDGE) for key in keys]
            fitted = _project(model, maps, self.landmarks.compare(samples), y, ridges)
            self._projections.update(zip(keys, fitted, strict=True))
        self.landmarks.close()

    def _learn_kernels(
        self, names: list[str], samples: Samples, y: np.ndarray, rng: np.random.RandomState
    ) -> dict[str, Mixture]:
        preparations = self.landmarks.preparations
        terms = {name: _terms(name, len(samples.views)) for name in names}
        wanted = [term for term in dict.fromkeys(chain(*terms.values())) if preparations.variance(term)]
        rows = subsample(y, min(ONE_BLOCK, isqrt(_EVIDENCE_ENTRIES // max(1, len(wanted)))), rng)
        centred = CentredKernels(
            self.landmarks if len(rows) == len(y) else Landmarks(samples[rows], preparations), wanted
        )
        return {name: centred.mixture(terms[name], y[rows]) for name in names}

    def scores(self, comparison: Comparison, chosen: Sequence[Candidate]) -> np.ndarray:
        """(candidates, n, c) scores. A class that the training set lacked gets each sample's lowest."""
        n = len(comparison.samples)
        scores = np.empty((len(chosen), n, self._n_classes))
        features, fused = {}, {}
        for candidate, out in zip(chosen, scores, strict=True):
            maps, model, heads = self._projections[candidate[:3]]
            if candidate[:2] not in features:
                features[candidate[:2]] = feature_views(maps, [(slice(None), comparison)], n, model.n_components)
            if candidate[:3] not in fused:
                fused[candidate[:3]] = np.asarray(model.transform(features[candidate[:2]]))
            known = heads.scores(candidate.head, fused[candidate[:3]])
            out[:] = known.min(axis=1, keepdims=True)
            out[:, self._classes] = known
        return scores


def _project(
    model: Any, maps: list[KernelFeatures], blocks: Any, y: np.ndarray, ridges: list[float]
) -> list[Projection]:
    """Fit the model at each ridge, and the heads after it."""
    discriminants = min(max(1, y.max()), _MOST_COMPONENTS)
    # Orthogonal columns span the c - 1 discriminant directions only with a few to spare.
    k = int(max(1, min(discriminants + min(discriminants + 2, 10), max(features.width for features in maps))))
    views = feature_views(maps, blocks, len(y), k)
    models = [clone(model) for _ in ridges]
    for fresh, ridge in zip(models, ridges, strict=True):
        settings = {"n_components": k, "views": None, "scale": False, "ridge": ridge, "tol": _TOL}
        vars(fresh).update({name: value for name, value in settings.items() if hasattr(fresh, name)})
    projections = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RankWarning)
        for fitted, ridge in zip(fit_path(models, views, y), ridges, strict=True):
            Z = np.asarray(fitted.transform(views))
            leading = np.arange(Z.shape[1]) % k < (discriminants if fitted.nested else k)
            projections.append(Projection(maps, fitted, Heads(Z, y, leading, ridge)))
    return projections
