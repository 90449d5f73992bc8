"""Clusterings: their scores against scikit-learn and SciPy, and the labels that no fit may see."""

from dataclasses import replace
from itertools import permutations

import harness
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from sklearn import metrics
from sklearn.cluster import DBSCAN, KMeans
from sklearn.decomposition import PCA
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline

import omva
from omva.experiments import compare, run
from omva.experiments.scoring.metrics import ClusterPredictions
from omva.experiments.studies.compare.across import Ranking

QUICK = {"experiment": "cluster", "n_splits": 2, "protocol": {"scale": True, "ridge": 1}}
CALLS = []


@pytest.fixture(scope="module")
def data():
    return harness.source(groups=np.arange(120) // 2).data


def independent_scores(y, clusters):
    counts = pd.crosstab(y, clusters).to_numpy()
    return {
        "cluster_accuracy": counts[linear_sum_assignment(-counts)].sum() / len(y),
        "nmi": metrics.normalized_mutual_info_score(y, clusters),
        "ari": metrics.adjusted_rand_score(y, clusters),
    }


@pytest.mark.parametrize("labels", [[0], [0, 1], [5, 7, 9], [0, 1, 2, 3, 4], [-1, 0, 1, 2]])
def test_scores_equal_scikit_learns_and_the_best_of_all_matchings(labels):
    rng = np.random.default_rng(len(labels))
    y, clusters = rng.integers(3, size=40), rng.choice(labels, size=40)
    ours = ClusterPredictions(y, clusters).measure(["cluster_accuracy", "nmi", "ari"])
    assert ours == pytest.approx(independent_scores(y, clusters))
    matchings = permutations([*labels, -9, -9], 3)
    assert ours["cluster_accuracy"] == max(np.mean(np.array(chosen)[y] == clusters) for chosen in matchings)


class SpyTransformer:
    def fit(self, views, y=None, groups=None):
        CALLS.append((y, groups, views[0][:, 0].tolist()))
        return self

    def transform(self, views):
        return views[0]


class SpyClusterer:
    def __init__(self, n_clusters, random_state=0):
        self.n_clusters, self.random_state = n_clusters, random_state

    def fit_predict(self, views, y):
        CALLS.append((y, None, views[0][:, 0].tolist(), self.n_clusters, self.random_state))
        return np.arange(len(views[0])) * self.n_clusters // len(views[0])


class SpyProjection(omva.OMCCA):
    def blocks(self, Y):
        CALLS.append((Y.tolist(),))
        return super().blocks(Y)


@pytest.mark.slow
def test_labels_never_reach_a_fit(data):
    def calls(data):
        CALLS.clear()
        compare([SpyTransformer, SpyClusterer, SpyProjection], data, k=2, **QUICK)
        return list(CALLS)

    seen = calls(data)
    assert seen == calls(replace(data, y=np.random.default_rng(0).permutation(data.y)))
    assert {len(call) for call in seen} == {1, 3, 5}
    assert all(call[0] is None and call[1] is None for call in seen if len(call) > 1)
    clusterers = [call[3:] for call in seen if len(call) == 5]
    assert {count for count, _ in clusterers} == {5} and len({seed for _, seed in clusterers}) == 2


def test_the_order_of_the_rows_does_not_give_the_classes_away(data):
    found = compare(SpyClusterer, replace(data, y=np.sort(data.y)), **QUICK)
    assert found.summary.set_index("metric").loc["ari", "mean"] < 0.1


class UsesLabels:
    def fit(self, views, y):
        self.count = len(y)

    def transform(self, views):
        return views[0]


def test_a_model_that_needs_labels_is_skipped_with_the_reason(data):
    found = compare(["kmeans", "ogma", "om2cca", "svm", UsesLabels], data, **QUICK)
    cells = found.summary.drop_duplicates("model")
    assert cells["status"].tolist() == ["complete", *["skipped"] * 4]
    assert cells["reason"][1:].str.contains("needs? labels").all()
    assert found.tests.empty and "optimistic" in repr(found)


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", [KMeans, GaussianMixture(), make_pipeline(PCA(3), KMeans()), DBSCAN(eps=4), "spectral"], ids=str
)
def test_a_clusterer_is_scored_on_its_own_clusters(data, method):
    found = compare({"mine": method}, data, **QUICK)
    rows = found.split_rows(split=1)[1]
    clusters = found.refit(split=1).fit_predict([X[rows] for X in data.views])
    assert len(set(clusters)) == 5 or isinstance(method, DBSCAN)
    scores = found.scores.query("split == 1").set_index("metric")["value"].to_dict()
    assert scores == pytest.approx(independent_scores(data.y[rows], clusters))


@pytest.mark.slow
def test_every_method_is_offered_the_same_preparations(data):
    found = compare(["omcca", "mcca", "kmeans", "spectral"], data, experiment="cluster", n_splits=1, k=2)
    offered = found.grid.groupby("model")["scale"].agg(lambda values: frozenset(map(str, values)))
    assert len(offered) == 4 and offered.nunique() == 1 and len(offered.iloc[0]) == 5


def test_a_clustering_made_elsewhere_joins_under_any_names(data, tmp_path):
    clusters = np.random.default_rng(0).choice(["a", "b", "noise"], 120)
    pd.DataFrame({"row": range(120), "predicted": clusters})[::-1].to_csv(tmp_path / "matlab.csv", index=False)
    found = compare("kmeans", data, predictions=[tmp_path / "matlab.csv"], **QUICK)
    means = found.summary.query("model == 'matlab'").set_index("metric")["mean"].to_dict()
    assert means == pytest.approx(independent_scores(data.y, clusters))


@pytest.mark.parametrize("classifier", ["kmeans", "sklearn.cluster.KMeans"])
def test_a_sweep_clusters_the_test_sets_features(data, classifier):
    keys = {"dataset": data, "classifier": classifier, "k": 4, "alpha": 1, "n_splits": 1, "train_fraction": 0.5}
    found = run(**keys)
    test = found.split_rows()[1]
    features = found.refit().transform([X[test] for X in data.views])
    clusters = KMeans(5, n_init=10 if classifier == "kmeans" else "auto", random_state=0).fit_predict(features)
    assert found.summary.set_index("metric")["mean"].to_dict() == pytest.approx(
        independent_scores(data.y[test], clusters)
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"classifier": "kmeans", "metrics": "accuracy"},
        {"model": GaussianMixture, "metrics": "accuracy"},
        {"model": "kmeans", "metrics": metrics.accuracy_score},
    ],
)
def test_the_numbers_of_clusters_are_never_scored_as_classes(data, keys):
    with pytest.raises(omva.InputError, match="cluster_accuracy"):
        run(dataset=data, n_splits=1, **keys)


@pytest.mark.parametrize(
    ("keys", "remedy"), [({"split": "kfold"}, "classifier=kmeans"), ({"protocol": "tuned"}, "Leave")]
)
def test_a_clustering_has_no_training_set(data, keys, remedy):
    with pytest.raises(omva.InputError, match=remedy):
        compare("kmeans", data, experiment="cluster", **keys)
    with pytest.raises(omva.InputError, match="experiment=cluster"):
        run(dataset=data, split="all")


@pytest.mark.slow
def test_across_datasets_noise_is_rarely_declared_and_signal_is_found():
    def declared(rng, lead):
        rows = []
        for dataset in range(8):
            y = np.arange(60) % 3
            for model in "abc":
                clusters = np.where(rng.random(60) < (lead if model == "a" else 0), y, rng.integers(3, size=60))
                rows.append((str(dataset), model, ClusterPredictions(y, clusters).cluster_accuracy()))
        summary = pd.DataFrame(rows, columns=["dataset", "model", "mean"]).assign(metric="nmi", status="complete")
        return Ranking.of(summary, "nmi", list("abc")).tests["verdict"].isin(["better", "worse"]).any()

    rng = np.random.default_rng(0)
    assert sum(declared(rng, 0) for _ in range(40)) <= 2
    assert all(declared(rng, 0.6) for _ in range(3))
