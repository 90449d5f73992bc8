"""The scikit-learn baselines get the score that they deserve."""

import harness
import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import roc_auc_score

import omva
from omva.experiments.engine.sweep import run_sweeps
from omva.experiments.scoring.baselines import ElasticNetClassifier
from omva.experiments.scoring.classification import as_regressor_if_equal
from omva.experiments.settings import Model, Source, packaged
from omva.experiments.settings.splits import Split
from omva.experiments.settings.values import parameter


def values(runner, data, model, **changes):
    (sweep,) = run_sweeps(Source(data, "toy", in_paper=False), [model], harness.protocol(**changes), runner)
    assert not sweep.errors
    return sweep.scores["value"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["logistic", "ridge", "svm", "trees", "kernel_ridge"])
def test_a_label_that_training_never_saw_is_never_predicted(runner, name):
    X = np.random.default_rng(0).normal(size=(100, 2))
    Y = np.c_[np.zeros(100), X[:, 0] > 0, np.ones(100), X[:, 1] > 0, np.zeros(100)].astype(int)
    model = harness.model(name, grid={}, **({"n_estimators": 10} if name == "trees" else {}))
    losses = values(runner, omva.Dataset("sets", [X], Y), model, n_splits=1, metrics=("hamming_loss", "ranking_loss"))
    assert losses.max() < 0.06


@pytest.mark.parametrize("name", ["linear_model.RidgeClassifier", "neighbors.KNeighborsClassifier"])
def test_labels_fitted_at_once_score_as_when_fitted_one_by_one(runner, name):
    source, inner = harness.source(multilabel=True), {"_target_": f"sklearn.{name}"}
    one_by_one = Model.from_config({"_target_": "sklearn.multiclass.OneVsRestClassifier", "estimator": inner})
    found, expected = (values(runner, source.data, m, alpha=(1.0,)) for m in (Model.from_config(inner), one_by_one))
    assert found.tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize("pruning", [{}, {"min_impurity_decrease": 0.01}, {"ccp_alpha": 0.01}])
def test_trees_on_label_sets_give_the_probabilities_of_scikit_learns_classifier(pruning):
    X = np.random.default_rng(0).normal(size=(400, 6))
    Y = (X[:300, :4] + X[:300, 2:] > 0.5).astype(int)
    # Large leaves keep splits from tying, which rounding would settle.
    forest = ExtraTreesClassifier(10, min_samples_leaf=15, max_features=3, random_state=0, **pruning)
    found = as_regressor_if_equal(forest).fit(X[:300], Y).predict(X[300:])
    assert found == pytest.approx(np.array(forest.fit(X[:300], Y).predict_proba(X[300:]))[:, :, 1].T)


@pytest.mark.parametrize(("classes", "width", "each"), [(2, 2000, 10), (4, 30, 2), (4, 30, 1)])
def test_the_centroid_ranks_by_closeness_to_a_class_against_the_others(runner, classes, width, each):
    rng, y = np.random.default_rng(0), np.arange(200) % classes
    X, is_test = (
        rng.normal(size=(200, width)) + rng.normal(0, 4 / width**0.5, (classes, width))[y],
        np.arange(200) >= (classes * each),
    )
    distances = cdist(X[is_test], [X[~is_test & (y == c)].mean(axis=0) for c in range(classes)], "sqeuclidean")
    leads = [np.delete(distances, c, axis=1).min(axis=1) - distances[:, c] for c in range(classes)]
    expected = np.mean([roc_auc_score(y[is_test] == c, lead) for c, lead in enumerate(leads)])
    centroid = parameter({"_target_": packaged("classifier")["centroid"]["_target_"]}, "classifier")
    data, model = omva.Dataset("blobs", [X], y, is_test=is_test), harness.model("all_features", scale=False)
    found = values(runner, data, model, split="given", n_splits=1, classifier=centroid, metrics=("roc_auc",))
    assert found.item() == pytest.approx(expected)
    assert expected > 0.7


@pytest.mark.parametrize("seed", range(3))
def test_grouped_folds_are_stratified(seed):
    groups = np.random.default_rng(seed).permutation(np.arange(80) % 20)
    y = (groups < 5).astype(int)
    for split in [Split(seed, number, 0.8, kind="kfold", of=5) for number in range(5)]:
        assert np.bincount(y[split.indices(y, groups)[1]]).tolist() == [12, 4]
        assert all(np.bincount(y[fold.indices(y, groups)[1]]).tolist() == [12, 4] for fold in split.inner(4))


@pytest.mark.parametrize("classes", [2, 3])
def test_the_elastic_nets_strength_is_a_share_of_the_penalty_that_removes_every_feature(classes):
    y = np.arange(60) % classes
    X = np.random.default_rng(0).normal(size=(60, 30)) + 3 * np.eye(30)[y]
    used = [np.count_nonzero(ElasticNetClassifier(strength).fit([X], y).net_.coef_) for strength in (1.001, 0.8)]
    assert 0 == used[0] < used[1] <= classes
    assert ElasticNetClassifier().fit([X[:, :9], X[:, 9:]], y).score([X[:, :9], X[:, 9:]], y) > 0.9
