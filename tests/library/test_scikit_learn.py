"""The estimators follow scikit-learn's conventions."""

import pickle

import numpy as np
import pandas as pd
import pytest
import textbook
from scipy import sparse
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import omva

BASES = (omva.OrthogonalModel, omva.EigenvectorModel)
CHECKED_ELSEWHERE = (omva.BalanceViews, omva.KernelViews, omva.MultiViewClassifier)
PUBLIC = [getattr(omva, name) for name in omva.__all__]
ESTIMATORS = [
    c for c in PUBLIC if isinstance(c, type) and issubclass(c, BaseEstimator) and c not in BASES + CHECKED_ELSEWHERE
]
views, y = textbook.make_views()
frame = pd.DataFrame(np.hstack(views), columns=[f"x{j}" for j in range(22)])


def for_checks(cls):
    """The checks use matrices of a few samples and features, so cut off one column as the first view."""
    return cls(n_neighbors=3) if cls is omva.MLkNN else cls(1, views=[1, -1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::omva.RankWarning")
@parametrize_with_checks([for_checks(cls) for cls in ESTIMATORS])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("X", "spec"),
    [
        (frame.to_numpy(), [7, 9, 6]),
        (frame.to_numpy().tolist(), [7, -1, 6]),
        (sparse.coo_matrix(frame.to_numpy()), np.array([7, 9, 6])),
        (frame[frame.columns[::-1]], [frame.columns[:7], frame.columns[7:16], list(frame.columns[16:])]),
        ([pd.DataFrame(views[0]), sparse.csc_array(views[1]), views[2].tolist()], None),
    ],
    ids=["array", "rows", "sparse", "names", "mixed list"],
)
def test_every_form_of_input_gives_the_same_answer(X, spec):
    labels = np.array(list("edcba"))[y]
    expected = omva.OGMA(3).fit_transform(views, y)
    np.testing.assert_allclose(omva.OGMA(3, views=spec).fit_transform(X, labels), expected, atol=1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.int32, np.uint8])
def test_narrow_types_are_computed_in_double(dtype):
    narrow = [np.abs(X).astype(dtype) for X in views]
    expected = omva.OGMA().fit_transform([X.astype(float) for X in narrow], y)
    np.testing.assert_allclose(omva.OGMA().fit_transform(narrow, y), expected, atol=1e-10)


@pytest.mark.parametrize("solver", ["dense", "loecg"])
def test_input_is_not_modified(solver):
    given = [views[0].copy(), sparse.csr_array(views[1])]
    omva.OGMA(solver=solver).fit_transform(given, y)
    np.testing.assert_array_equal(given[0], views[0])
    np.testing.assert_array_equal(given[1].toarray(), views[1])


def test_signs_do_not_depend_on_the_seed():
    first, second = (omva.OGMA(4, random_state=seed).fit_transform(views, y) for seed in (0, 1))
    np.testing.assert_allclose(first, second, atol=1e-6)


def test_pipeline_search_and_pickle():
    pipeline = make_pipeline(StandardScaler(), omva.OGMA(views=[7, 9, 6]), KNeighborsClassifier(1))
    search = GridSearchCV(pipeline, {"ogma__alpha": [0.1, 1], "ogma__n_components": [1, 3]}, cv=3).fit(frame, y)
    assert search.best_score_ > 0.5
    assert cross_val_score(clone(search.best_estimator_), frame, y, cv=3).mean() == pytest.approx(search.best_score_)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(search)).predict(frame), search.predict(frame))


def test_pandas_output():
    indexed = frame.set_axis(range(100, 180))
    out = omva.OGMA(views=[7, -1]).set_output(transform="pandas").fit_transform(indexed, y)
    assert list(out.columns) == ["ogma_view0_0", "ogma_view0_1", "ogma_view1_0", "ogma_view1_1"]
    assert out.index.equals(indexed.index)
    parts = [indexed.iloc[:, :7], indexed.iloc[:, 7:]]
    model = omva.OGMA().set_output(transform="pandas")
    pd.testing.assert_frame_equal(model.fit_transform(parts, y), out)
    pd.testing.assert_frame_equal(model.transform(parts), out)


def test_reordered_columns_are_refused():
    model = omva.OGMA().fit([frame.iloc[:, :7], frame.iloc[:, 7:]], y)
    with pytest.raises(omva.InputError, match="column names"):
        model.transform([frame.iloc[:, 6::-1], frame.iloc[:, 7:]])
