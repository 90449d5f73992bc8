"""The checks that compare a new cohort with the training samples."""

import warnings

import numpy as np
import pytest
from scipy import sparse

from omva import DataWarning, MultiViewClassifier
from omva.classifier.cohort import ViewProfile

LEVELS = np.random.default_rng(0).uniform(2, 12, 200)


def intensities(rng, y, groups=None):
    """Logarithms, with a level for each subject, and one class that is higher in many features."""
    subjects = np.arange(len(y)) if groups is None else groups
    X = LEVELS + rng.normal(0, 3, (len(y), 200)) + rng.normal(0, 0.7, (len(y), 1))[subjects]
    X[:, :120] += 2.0 * y[:, None]
    return X.clip(0)


def profile_of(X, y, groups=None):
    rows = np.arange(len(y))
    return ViewProfile(X, rows, X.mean(axis=0), y, rows if groups is None else groups)


@pytest.mark.parametrize(
    ("y", "groups"),
    [(np.arange(60) % 2, None), (1 * (np.arange(60) < 4), None), (np.arange(60) // 4 % 2, np.arange(60) // 4)],
    ids=["balanced", "rare class", "groups"],
)
@pytest.mark.parametrize(
    "new_y", [np.arange(40) % 2, np.ones(200, int), np.ones(1, int)], ids=["both", "one", "single"]
)
def test_false_alarms_are_rare(y, groups, new_y):
    rng = np.random.default_rng(1)
    new_groups = None if groups is None else np.arange(len(new_y)) // 4
    alarms = [
        profile_of(intensities(rng, y, groups), y, groups).cohort_difference(intensities(rng, new_y, new_groups))
        for _ in range(40)
    ]
    assert np.mean([alarm is not None for alarm in alarms]) <= 0.05


@pytest.mark.parametrize(
    ("change", "words"),
    [(lambda X: X * np.log(2), "smaller"), (lambda X: X / np.log(2), "larger"), (lambda X: (X - 2).clip(0), "smaller")],
    ids=["natural logarithms", "the reverse", "a quarter of the intensity"],
)
def test_another_scale_is_found(change, words):
    rng, y = np.random.default_rng(2), np.arange(100) % 2
    assert words in profile_of(intensities(rng, y), y).cohort_difference(change(intensities(rng, y)))


def test_a_shift_of_centred_values_is_found():
    rng, y = np.random.default_rng(3), np.arange(60) % 2
    assert "higher" in profile_of(rng.normal(size=(60, 50)), y).cohort_difference(rng.normal(size=(30, 50)) + 0.5)


@pytest.fixture(scope="module")
def study():
    rng, y = np.random.default_rng(4), np.arange(80) % 2
    views = {"taxa": rng.lognormal(size=(80, 30)) * (rng.random((80, 30)) < 0.5), "metabolites": intensities(rng, y)}
    train, new = ({name: X[rows].copy() for name, X in views.items()} for rows in (slice(40), slice(40, None)))
    return MultiViewClassifier().fit(train, y[:40]), train, new


def test_the_classifier_names_the_view_and_the_factor(study):
    model, _, new = study
    with warnings.catch_warnings(action="error"):
        model.predict(new)
    with pytest.warns(DataWarning, match=r"In view metabolites, .* \(typically 0.[67]\d times as large\)"):
        model.predict(new | {"metabolites": new["metabolites"] * np.log(2)})


def test_filled_in_means_are_not_taken_for_another_scale(study):
    model, _, new = study
    with warnings.catch_warnings(action="error"):
        model.predict({name: np.where(np.arange(X.shape[1]) % 4, X, np.nan) for name, X in new.items()})


def test_single_samples_that_lie_far_out_are_flagged(study):
    model, _, new = study
    changed = new["metabolites"].copy()
    changed[[2, 5]] *= 1000
    changed[7] = np.nan
    assert np.argwhere(model.flag_outliers(new | {"metabolites": changed})).tolist() == [[2, 1], [5, 1]]


def test_training_samples_are_recognised_in_any_of_their_views(study):
    model, train, new = study
    mixed = {name: np.vstack([new[name][:3], train[name][[9, 4]]]) for name in new}
    for given in (mixed, {"taxa": sparse.csr_array(mixed["taxa"])}):
        assert model.flag_training_samples(given).tolist() == [False] * 3 + [True] * 2


def test_samples_that_agree_by_chance_are_not_taken_for_training_samples():
    X = np.random.default_rng(5).integers(0, 2, (40, 2))
    assert not MultiViewClassifier().fit(X[:20], X[:20, 0]).flag_training_samples(X[20:]).any()


def test_a_table_of_abundances_is_recognised(study):
    assert study[0].view_is_abundance_ == [True, False]
