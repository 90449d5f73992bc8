"""ML-kNN and the multi-label metrics, against reference values and scikit-learn."""

import numpy as np
import pytest
from scipy import sparse
from sklearn import metrics as reference
from sklearn.datasets import make_multilabel_classification

from omva import InputError, MLkNN, metrics
from omva.data_loaders.formats.arff import read_mulan


def test_yeast_gives_the_reference_values(real_data):
    folder = real_data("yeast") / "yeast"
    (X, Y), (X_test, Y_test) = (read_mulan(folder / f"yeast-{p}.arff", folder / "yeast.xml") for p in ("train", "test"))
    found = metrics.multilabel_scores(Y_test, MLkNN().fit(X, Y).predict_proba(X_test))
    expected = {
        "hamming_loss": 0.1980,
        "one_error": 0.2345,
        "coverage": 6.4144,
        "ranking_loss": 0.1715,
        "average_precision": 0.7585,
    }
    assert found == pytest.approx(expected, abs=0.001)


def test_metrics_agree_with_scikit_learn_without_ties_or_empty_rows():
    rng = np.random.default_rng(0)
    Y, scores = rng.random((200, 19)) < 0.3, rng.random((200, 19))
    Y[:, 0], Y[:, 1] = True, False
    assert metrics.hamming_loss(Y, scores) == pytest.approx(reference.hamming_loss(Y, scores >= 0.5))
    assert metrics.ranking_loss(Y, scores) == pytest.approx(reference.label_ranking_loss(Y, scores))
    assert metrics.coverage(Y, scores) == pytest.approx(reference.coverage_error(Y, scores) - 1)
    assert metrics.average_precision(Y, scores) == pytest.approx(
        reference.label_ranking_average_precision_score(Y, scores)
    )
    assert metrics.one_error(Y, scores) == pytest.approx(1 - Y[np.arange(200), scores.argmax(axis=1)].mean())


def test_ties_and_unrankable_samples_by_hand():
    Y = [[1, 0, 0], [0, 0, 0], [1, 1, 1]]
    scores = [[0.5, 0.5, 0.1], [0.9, 0.1, 0.1], [0.6, 0.7, 0.8]]
    assert metrics.multilabel_scores(Y, scores) == pytest.approx(
        {
            "hamming_loss": 2 / 9,
            "ranking_loss": 1 / 2,
            "one_error": 0,
            "coverage": (1 - 1 + 2) / 3,
            "average_precision": 1 / 2,
        }
    )


@pytest.mark.parametrize(("Y", "scores"), [([[0, 0]], [[0.1, 0.2]]), ([[0, 1]], [[np.nan, 1]]), ([[0, 1]], [[1]])])
def test_an_undefined_metric_is_an_error(Y, scores):
    with pytest.raises(InputError):
        metrics.ranking_loss(Y, scores)


def test_mlknn_reads_sparse_features_and_signed_labels():
    X, Y = make_multilabel_classification(random_state=0)
    X += np.random.default_rng(0).normal(size=X.shape)
    expected = MLkNN().fit(X, Y).predict(X)
    np.testing.assert_array_equal(MLkNN().fit(sparse.csr_array(X), 2 * Y - 1).predict(X), 2 * expected - 1)
