"""How well a second cohort is judged: `python -m benchmarks.new_cohort [--data-dir FOLDER]`.

It measures the coverage of a score's interval on synthetic cohorts. Given the folder of the ten omics studies, it also
measures how often the test for another scale raises a false alarm on their held-out folds, and what it catches.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold

from omva import Dataset
from omva.classifier.cohort import ViewProfile
from omva.data_loaders.datasets.omics import MEMBERS, load_omics
from omva.experiments.scoring.metrics import ClassPredictions
from omva.experiments.stats.held_out import score_interval
from omva.internal.samples import codes_of, group_codes

METRICS = ("accuracy", "balanced_accuracy", "roc_auc")


class Design(NamedTuple):
    """A kind of cohort, and a fixed classifier whose score for the true class is higher by `leads`."""

    subjects: tuple[int, ...]  # in each class
    leads: tuple[float, ...]  # for each class, in standard deviations
    samples_per_subject: float = 1  # on average; their number is geometric


DESIGNS = {
    "30 and 30 samples": Design((30, 30), (1, 1)),
    "10 and 10 samples, nearly all right": Design((10, 10), (2.5, 2.5)),
    "95 and 5 samples": Design((95, 5), (2, 0.7)),
    "58 and 2 samples": Design((58, 2), (2.5, 0.5)),
    "200 and 10 samples, nearly all right": Design((200, 10), (3, 2.5)),
    "40, 20 and 3 samples": Design((40, 20, 3), (2, 2, 1)),
    "100 and 25 samples": Design((100, 25), (2.5, 1.8)),
    "8 and 8 subjects": Design((8, 8), (1.7, 1.7), 4),
    "30 and 4 subjects": Design((30, 4), (2.5, 1.5), 4),
    "20, 10 and 3 subjects": Design((20, 10, 3), (2.5, 2.5, 1.5), 3),
}


def draw_cohort(rng: np.random.Generator, design: Design, scale: int = 1) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the classes, the classifier's scores and the subjects. A subject's samples share 90% of their noise."""
    c = len(design.subjects)
    class_of_subject = np.repeat(np.arange(c), scale * np.array(design.subjects))
    sizes = rng.geometric(1 / design.samples_per_subject, len(class_of_subject))
    subjects = np.repeat(np.arange(len(sizes)), sizes)
    y = class_of_subject[subjects]
    noise = np.sqrt(0.9) * rng.normal(size=(len(sizes), c))[subjects] + np.sqrt(0.1) * rng.normal(size=(len(y), c))
    scores = noise + np.eye(c)[y] * design.leads
    return y, scores - scores.mean(axis=1, keepdims=True), subjects


def coverage(design: Design, metric: str, draws: int) -> float:
    """Return the share of cohorts whose interval holds the score of a very large cohort."""

    def scorer(y: np.ndarray, scores: np.ndarray) -> Callable[[np.ndarray], float]:
        predicted = scores.argmax(axis=1)
        return lambda kept: getattr(ClassPredictions(y[kept], predicted[kept], scores[kept]), metric)()

    rng = np.random.default_rng(1)
    y, scores, _ = draw_cohort(rng, design, scale=100_000 // sum(design.subjects))
    truth, covered = scorer(y, scores)(np.arange(len(y))), 0
    for _ in range(draws):
        y, scores, subjects = draw_cohort(rng, design)
        measure, samples, classes = scorer(y, scores), np.arange(len(y)), None if metric == "accuracy" else y
        low, high = score_interval(measure(samples), measure, samples, subjects, classes, cross_validated=False)
        covered += low <= truth <= high
    return covered / draws


def scale_trials(data: Dataset) -> Iterator[tuple[str, bool]]:
    """Yield the kind of each trial on a study's five held-out folds, and whether it raised an alarm."""
    y, groups = codes_of(data.y), group_codes(data.groups, len(data.y))
    for train, test in StratifiedGroupKFold(5, shuffle=True, random_state=0).split(y, y, groups):
        profiles = [ViewProfile(X, train, X[train].mean(axis=0), y, groups) for X in data.views]
        pairs = list(zip(profiles, data.views, strict=True))
        cohorts = [("a held-out fold", test), *(("one class of a fold", test[y[test] == k]) for k in set(y[test]))]
        for name, rows in cohorts:
            alarms = [profile.cohort_difference(X[rows]) is not None for profile, X in pairs]
            yield f"False alarm in any view, {name}", any(alarms)
        for is_far in np.any([profile.is_far_out(X[test]) for profile, X in pairs], axis=0):
            yield "False alarm in any view, a single sample", is_far
        for profile, X in pairs:
            for name, factor in (("divided by 3", 1 / 3), ("times 10", 10)):
                yield f"Caught, a view {name}", profile.cohort_difference(factor * X[test]) is not None
            if X.min() >= 0 and X.max() > 100:  # It holds raw counts or intensities.
                logs = np.log2(1 + X)
                on_logs = ViewProfile(logs, train, logs[train].mean(axis=0), y, groups)
                changes = {"natural logarithms for log2": np.log1p(X), "a third of the intensity": np.log2(1 + X / 3)}
                for name, changed in changes.items():
                    yield f"Caught, {name}", on_logs.cohort_difference(changed[test]) is not None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=400)
    parser.add_argument("--data-dir", type=Path, help="the folder that holds omics/")
    arguments = parser.parse_args()
    for name, design in DESIGNS.items() if arguments.draws else ():
        rates = [f"{metric} {coverage(design, metric, arguments.draws):.1%}" for metric in METRICS]
        print(f"The interval covers, {name} (synthetic): {', '.join(rates)}")
    if arguments.data_dir is None:
        print("The test for another scale: not run. Give --data-dir.")
        return
    alarms = defaultdict(list)
    for member in MEMBERS:
        for kind, alarm in scale_trials(load_omics(member, arguments.data_dir)):
            alarms[kind].append(alarm)
    for kind, found in alarms.items():
        print(f"{kind}: {sum(found)} of {len(found)} ({np.mean(found):.1%})")


if __name__ == "__main__":
    main()
