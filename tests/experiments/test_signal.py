"""The tests for signal, markers and confounders, and the interval of a score. benchmarks/error_rates has more draws."""

import numpy as np
import pytest
from scipy import sparse, stats

from benchmarks import error_rates as studies
from benchmarks import new_cohort
from omva import InputError
from omva.experiments.stats.association import markers, ranked_views, signal_p
from omva.experiments.stats.confounding import confounders, fixed_by, only_regroups
from omva.experiments.stats.covariates import as_covariate
from omva.experiments.stats.held_out import allowing_for_more_training, score_interval


def test_effects_are_spearmans_and_p_values_are_mann_whitneys():
    rng, y = np.random.default_rng(0), 1 * (np.arange(24) < 9)
    X = rng.normal(size=(24, 6)) + np.linspace(-2, 1, 6) * y[:, None]
    X[::5, 1] = np.nan
    found = markers(ranked_views([np.c_[X, np.ones(24)]], y))
    for j in (0, 2, 3, 4, 5):
        assert found.effect[j] == pytest.approx(stats.spearmanr(X[:, j], y).statistic)
        exact = stats.mannwhitneyu(X[y == 1, j], X[y == 0, j], method="exact").pvalue
        assert found.p[j] == pytest.approx(exact, abs=0.001 + 3 * np.sqrt(exact / 1000))
    assert found.effect[1] == pytest.approx(stats.spearmanr(X[:, 1], y, nan_policy="omit").statistic, abs=0.01)
    assert found.q[:6] == pytest.approx(stats.false_discovery_control(found.p[:6]))
    assert (found.effect[6], found.p[6], found.q[6]) == (0, 1, 1)


def test_small_p_values_are_as_exact_as_large_ones():
    """Four of 100 samples have the feature, and three of them are among the six cases: a hypergeometric tail."""
    y = 1 * (np.arange(100) < 6)
    X = np.zeros((100, 400))
    X[[0, 1, 2, 50], 0] = X[60, 1:] = 1
    p = np.mean([markers(ranked_views([X], y), seed).p[0] for seed in range(10)])
    assert p == pytest.approx(stats.hypergeom.sf(2, 100, 6, 4), rel=0.35)


@pytest.mark.parametrize("make", [studies.age_and_site, studies.mixed_subjects, studies.unequal_subjects])
def test_a_sparse_view_gives_what_the_dense_one_does(make):
    views, y, groups, covariates = make(np.random.default_rng(0))
    X = np.where(np.abs(views[1]) > 1, views[1].round(), 0)
    X[3] = np.nan
    dense, thin = (ranked_views([form], y, groups, covariates) for form in (X, sparse.csr_array(X)))
    assert markers(thin).effect == pytest.approx(markers(dense).effect)
    assert signal_p(thin) == signal_p(dense)


@pytest.mark.slow
@pytest.mark.parametrize("name", studies.NO_SIGNAL)
def test_noise_is_seldom_declared_a_signal(name):
    declared, named = studies.findings(studies.NO_SIGNAL[name], draws=25)
    assert max(declared.sum(), named.any(axis=1).sum()) <= stats.binom.isf(0.001, 25, 0.05)


@pytest.mark.parametrize(
    ("make", "forgotten"),
    [
        (studies.repeated_subjects, {"groups": None}),
        (studies.batch_effect, {"covariates": ()}),
        (studies.age_and_site, {"covariates": ()}),
    ],
)
def test_the_same_noise_passes_for_signal_if_the_design_is_forgotten(make, forgotten):
    assert studies.findings(lambda rng: make(rng)._replace(**forgotten), draws=3)[0].all()


@pytest.mark.parametrize("name", studies.SIGNAL)
def test_planted_markers_are_found(name):
    declared, named = studies.findings(studies.SIGNAL[name], draws=5)
    assert declared.all()
    assert named[:, : studies.PLANTED].mean() > 0.4 > 0.01 > named[:, studies.PLANTED :].mean()


def test_three_subjects_a_class_cannot_prove_anything():
    groups = np.arange(60) // 10
    X = np.random.default_rng(0).normal(size=(60, 3)) + 9 * (groups[:, None] < 3)
    assert signal_p(ranked_views([X], groups < 3, groups)) == pytest.approx(2 / 20, abs=0.03)


def test_a_view_of_one_class_or_of_no_sample_is_not_tested():
    y = np.arange(40) % 2
    X = np.where(y[:, None], np.random.default_rng(0).normal(size=(40, 3)), np.nan)
    views = ranked_views([X, X * np.nan], y)
    assert signal_p(views) == 1
    assert (markers(views).q == 1).all()


def test_one_view_among_many_is_enough():
    rng, y = np.random.default_rng(0), np.arange(40) % 2
    assert signal_p(ranked_views([rng.normal(size=(40, 3)) + 3 * (s == 0) * y[:, None] for s in range(40)], y)) < 0.01


def test_only_columns_that_are_associated_with_the_class_are_named():
    rng, y = np.random.default_rng(0), np.arange(96) % 2
    batch = np.where(rng.random(96) < 0.85, y, 1 - y).astype(str)
    sheet = {
        "batch": batch,
        "plate": np.char.add(batch, rng.integers(3, size=96).astype(str)),
        "age": np.where(np.arange(96) < 9, np.nan, rng.normal(size=96) + 1.5 * y),
        "height": rng.normal(size=96),
        "stage": np.where(y, rng.integers(3, size=96).astype(str), ""),
        "barcode": np.arange(96).astype(str),
        "species": np.full(96, "mouse"),
        "notes": np.full(96, ""),
    }
    assert set(confounders(sheet, y)) == {"batch", "plate", "age"}
    assert set(confounders(sheet, y, covariates=[batch])) == {"age"}
    subjects = np.arange(96) % 12
    assert list(confounders({"subject": subjects.astype(str)}, y)) == ["subject"]
    assert not confounders({"subject": subjects.astype(str)}, y, subjects)


def test_covariates_that_fix_a_class_are_detected():
    rng, y = np.random.default_rng(0), np.arange(60) % 3
    site, age = np.where(y == 2, "far", "near"), rng.random(60) + (y == 0)
    assert list(fixed_by([site], y)) == [False, False, True]
    assert list(fixed_by([age], y)) == [True, False, False]
    assert not fixed_by([rng.random(60)], y).any()
    assert signal_p(ranked_views([rng.normal(size=(60, 4)) + 5 * (y == 2)[:, None]], y == 2, None, [site])) == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["60 samples, weak", "repeated subjects"])
def test_the_interval_covers_the_true_score(name):
    covered = [studies.interval_covers(np.random.default_rng(d), name, studies.NearestMean()) for d in range(40)]
    assert sum(covered) >= 34


@pytest.mark.parametrize("right", [150, 200])
def test_on_one_test_set_the_interval_is_wilsons_and_repeats_add_nothing(right):
    hits, samples = np.arange(200) < right, np.arange(200)
    once = score_interval(right / 200, lambda kept: hits[kept].mean(), samples, cross_validated=False)
    assert once == pytest.approx(stats.binomtest(right, 200).proportion_ci(method="wilson"), abs=0.01)
    thrice = score_interval(
        right / 200, lambda kept: np.tile(hits, 3)[kept].mean(), np.tile(samples, 3), None, None, False
    )
    assert thrice == pytest.approx(once)


def test_more_training_moves_only_the_better_end():
    assert allowing_for_more_training(0.55, 0.7, chance=0.5, train_share=0.25) == pytest.approx((0.55, 0.9))
    assert allowing_for_more_training(0.1, 0.25, chance=0.3, train_share=0.25) == (0, 0.25)  # This is a loss.


@pytest.mark.slow
@pytest.mark.parametrize("name", ["95 and 5 samples", "58 and 2 samples", "30 and 4 subjects"])
def test_a_second_cohorts_interval_covers_the_true_score(name):
    assert new_cohort.coverage(new_cohort.DESIGNS[name], "balanced_accuracy", draws=150) >= 0.93


CODES = np.arange(56) % 20 + 1.0


@pytest.mark.parametrize(
    ("name", "column", "declared", "kind", "is_in_doubt"),
    [
        ("plate", CODES, None, "categorical", True),
        ("plate", CODES.astype(str), None, "categorical", False),
        ("plate", CODES % 4, None, "categorical", False),
        ("plate", CODES, "continuous", "continuous", False),
        ("Age_years", CODES, None, "continuous", False),
        ("passage", CODES, None, "categorical", True),
        ("dose", CODES / 8, None, "continuous", False),
        ("dose", CODES / 8, "categorical", "categorical", False),
        ("reads", np.arange(56) * 1000, None, "continuous", False),
    ],
)
def test_how_a_covariate_is_treated(name, column, declared, kind, is_in_doubt):
    found = as_covariate(name, column, None, declared)
    assert (found.kind, found.is_in_doubt) == (kind, is_in_doubt)
    assert found.values.dtype.kind == ("U" if kind == "categorical" else "f")


def test_a_covariates_missing_values_stay_missing_and_text_is_not_continuous():
    assert as_covariate("plate", np.array([1, np.nan, 2])).values.tolist() == ["1.0", "", "2.0"]
    assert np.isnan(as_covariate("age", np.array(["1", "", "2"]), None, "continuous").values[1])
    with pytest.raises(InputError, match="site cannot be continuous"):
        as_covariate("site", np.array(["Lyon", "Oslo"]), None, "continuous")


def test_a_column_that_only_regroups_the_classes_is_recognised():
    y = np.array(["CD", "UC", "control"] * 2)
    assert only_regroups(np.array(["ill", "ill", "well", "ill", "", "well"]), y)
    assert not only_regroups(np.array(["ill", "ill", "well", "ill", "well", "well"]), y)
