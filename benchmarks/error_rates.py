"""The error rates of explore's statistics on seeded synthetic studies: `python -m benchmarks.error_rates`."""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from omva import MultiViewClassifier
from omva.experiments.stats.association import markers, ranked_views, signal_p
from omva.experiments.stats.confounding import confounders
from omva.experiments.stats.covariates import as_covariate
from omva.experiments.stats.held_out import allowing_for_more_training, score_interval

Random = np.random.Generator
PLANTED = 5  # a study with markers has them in the first columns of its first view


class Study(NamedTuple):
    views: list[Any]
    y: np.ndarray
    groups: np.ndarray | None = None
    covariates: tuple[np.ndarray, ...] = ()


def noise(rng: Random, y: np.ndarray, groups: np.ndarray | None = None, subject_spread: float = 1.0) -> Study:
    views = [rng.normal(size=(len(y), width)) for width in (100, 20)]
    if groups is not None:
        views = [X + subject_spread * rng.normal(size=X.shape)[groups] for X in views]
    return Study(views, y, groups)


def planted(study: Study, shift: float) -> Study:
    study.views[0][:, :PLANTED] += shift * (study.y if study.y.ndim == 1 else study.y[:, 0])[:, None]
    return study


def mostly_zeros(rng: Random) -> Study:
    return Study([sparse.csr_array(1.0 * rng.poisson(0.04, size=(100, 300)))], 1 * (np.arange(100) < 6))


def repeated_subjects(rng: Random) -> Study:
    return noise(rng, np.arange(64) // 4 % 2, np.arange(64) // 4)


def mixed_subjects(rng: Random) -> Study:
    """Eight subjects have both classes, in unequal shares, and eight have one."""
    groups = np.arange(64) // 4
    return noise(rng, np.where(groups < 8, np.arange(64) % 4 <= groups % 3, groups % 2), groups)


def unequal_subjects(rng: Random) -> Study:
    """Six cases have one sample each, and 24 controls have up to six."""
    groups = np.repeat(np.arange(30), np.r_[np.ones(6, dtype=int), rng.integers(2, 7, 24)])
    return noise(rng, 1 * (groups < 6), groups, subject_spread=0.3)


def missing_by_class(rng: Random) -> Study:
    """Most controls lack the second view, and most of the first view's values."""
    study = noise(rng, 1 * (np.arange(120) < 15))
    study.views[0][(rng.random((120, 100)) < 0.8) & (study.y == 0)[:, None]] = np.nan
    study.views[1][30:] = np.nan
    return study


def batch_effect(rng: Random) -> Study:
    """Nine samples in ten are in their class's batch, which moves every feature."""
    study = noise(rng, np.arange(120) % 2)
    batch = np.where(rng.random(120) < 0.9, study.y, 1 - study.y)
    views = [X + np.outer(batch, rng.normal(size=X.shape[1])) for X in study.views]
    return Study(views, study.y, None, (np.array(["a", "b"])[batch],))


def age_and_site(rng: Random) -> Study:
    """Both move the class and every feature, age along a curve. A tenth of the ages are unknown."""
    age, site = rng.normal(size=120), rng.integers(3, size=120)
    study = noise(rng, 1 * (1.5 * age + site - 1 + rng.logistic(size=120) > 0))
    causes = np.c_[age, np.exp(age / 2), site == 1, site == 2]
    views = [X + causes @ rng.normal(size=(4, X.shape[1])) for X in study.views]
    return Study(views, study.y, None, (np.where(rng.random(120) < 0.1, np.nan, age), site.astype(str)))


def numbered_plates(rng: Random) -> Study:
    """Twenty plates, coded 1 to 20, hold 56 samples. A plate moves the class and every feature."""
    plate = rng.permutation(np.arange(56) % 20)
    study = noise(rng, 1 * (rng.random(56) < rng.choice([0.15, 0.85], 20)[plate]), plate)
    return Study(study.views, study.y, None, (as_covariate("plate", plate + 1.0).values,))


def weak_rare_class(rng: Random) -> Study:
    y = 1 * (np.arange(300) < 24)
    return Study([rng.normal(size=(300, 5)) + shift * y[:, None] for shift in (0.5, 0.3)], y)


NO_SIGNAL: dict[str, Callable[[Random], Study]] = {
    "plain noise": lambda rng: noise(rng, np.arange(60) % 2),
    "a rare class": lambda rng: noise(rng, 1 * (np.arange(300) < 24)),
    "a rare class, mostly zeros": mostly_zeros,
    "repeated subjects": repeated_subjects,
    "labels vary in some subjects": mixed_subjects,
    "controls have more samples": unequal_subjects,
    "missing values are associated with the class": missing_by_class,
    "multi-label data": lambda rng: noise(rng, 1 * (rng.random((60, 4)) < [0.05, 0.2, 0.5, 0])),
    "a named batch": batch_effect,
    "a named age and site": age_and_site,
    "named plates, coded as numbers": numbered_plates,
}
SIGNAL: dict[str, Callable[[Random], Study]] = {
    "5 markers, 1 sd": lambda rng: planted(noise(rng, np.arange(60) % 2), 1),
    "5 markers, 1.5 sd, a named batch": lambda rng: planted(batch_effect(rng), 1.5),
    "5 markers, 1.5 sd, a named age and site": lambda rng: planted(age_and_site(rng), 1.5),
    "5 markers, 1.5 sd, labels vary in some subjects": lambda rng: planted(mixed_subjects(rng), 1.5),
}


def findings(make: Callable[[Random], Study], draws: int) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each draw, whether signal is declared, and which features are named as markers."""
    studies = (ranked_views(*make(np.random.default_rng([1, draw]))) for draw in range(draws))
    found = [(signal_p(views, seed) <= 0.05, markers(views, seed).q <= 0.05) for seed, views in enumerate(studies)]
    declared, named = map(np.array, zip(*found, strict=True))
    return declared, named


def warns_of_a_column(rng: Random, confounded: bool) -> bool:
    """Whether a warning comes from a sheet with a batch and four columns that are unrelated to the class."""
    study = batch_effect(rng)
    sheet = {"age": rng.normal(size=120), "id": np.arange(120).astype(str)}
    sheet |= {name: rng.integers(count, size=120).astype(str) for name, count in (("sex", 2), ("plate", 12))}
    sheet["batch"] = study.covariates[0] if confounded else rng.permutation(study.covariates[0])
    return bool(confounders(sheet, study.y))


class NearestMean:
    """A classifier that is cheap enough for many draws."""

    def fit(self, views: list[np.ndarray], y: np.ndarray, groups: np.ndarray | None = None) -> "NearestMean":
        self.means = np.array([np.hstack(views)[y == label].mean(axis=0) for label in (0, 1)])
        return self

    def predict(self, views: list[np.ndarray]) -> np.ndarray:
        return np.argmax(np.hstack(views) @ self.means.T - np.sum(self.means**2, axis=1) / 2, axis=1)


# Subjects of each class, samples of each subject, and the shift of each marker.
SCORED = {
    "60 samples, weak": ((30, 30), 1, 0.5),
    "60 samples, strong": ((30, 30), 1, 1.2),
    "a rare class": ((138, 12), 1, 0.8),
    "repeated subjects": ((10, 10), 4, 1.2),
}


def interval_covers(rng: Random, name: str, model: Any) -> bool:
    """Whether the interval from five folds holds the balanced accuracy, on new data, of a fit to all the samples."""
    subjects, repeats, shift = SCORED[name]

    def draw(counts: tuple[int, int]) -> Study:
        groups = np.repeat(np.arange(sum(counts)), repeats)
        return planted(noise(rng, 1 * (groups >= counts[0]), groups if repeats > 1 else None), shift)

    def balanced(y: np.ndarray, predicted: np.ndarray) -> float:
        return float(np.mean(np.bincount(y, y == predicted) / np.bincount(y)))

    (views, y, groups, _), new = draw(subjects), draw((500, 500))
    samples = np.arange(len(y))
    folds, predicted = samples // repeats % 5, np.empty_like(y)
    for test in (folds == fold for fold in range(5)):
        model.fit([X[~test] for X in views], y[~test], groups=None if groups is None else groups[~test])
        predicted[test] = model.predict([X[test] for X in views])
    score = np.mean([balanced(y[folds == fold], predicted[folds == fold]) for fold in range(5)])
    low, high = score_interval(score, lambda kept: balanced(y[kept], predicted[kept]), samples, groups, y)
    low, high = allowing_for_more_training(low, high, chance=0.5, train_share=0.8)
    return low <= balanced(new.y, model.fit(views, y, groups=groups).predict(new.views)) <= high


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--classifier-draws", type=int, default=0, help="draws with the real classifier")
    arguments = parser.parse_args()

    def rate(trial: Callable[..., bool], *settings: Any, draws: int = arguments.draws) -> str:
        return f"{np.mean([trial(np.random.default_rng([1, draw]), *settings) for draw in range(draws)]):.1%}"

    for name, make in NO_SIGNAL.items():
        declared, named = findings(make, arguments.draws)
        print(f"No signal, {name}: declared {declared.mean():.1%}, any marker {named.any(axis=1).mean():.1%}")
    print(f"Weak signal, 24 of 300 in one class: declared {findings(weak_rare_class, arguments.draws)[0].mean():.1%}")
    for name, make in SIGNAL.items():
        declared, named = findings(make, arguments.draws)
        false = np.mean(named[:, PLANTED:].sum(axis=1) / np.maximum(named.sum(axis=1), 1))
        print(f"{name}: declared {declared.mean():.1%}, found {named[:, :PLANTED].mean():.1%}, false {false:.1%}")
    print(f"A warning of a column: {rate(warns_of_a_column, True)} if due, {rate(warns_of_a_column, False)} if not")
    for name in SCORED:
        print(f"The interval covers, {name}, nearest mean: {rate(interval_covers, name, NearestMean())}")
        if draws := arguments.classifier_draws:
            model = MultiViewClassifier(class_weight="balanced", random_state=0)
            print(f"The interval covers, {name}, the classifier: {rate(interval_covers, name, model, draws=draws)}")


if __name__ == "__main__":
    main()
