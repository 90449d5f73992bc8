"""Every way of passing views gives the plain arrays' answer, or an error that says what to pass."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import metrics
from sklearn.model_selection import KFold, cross_val_predict, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import omva
from omva import OGMA, InputError
from omva.views import read_views

rng = np.random.default_rng(0)
y = np.arange(60) % 3
ids = [f"s{i}" for i in range(60)]
a = pd.DataFrame(rng.normal(size=(60, 6)) + y[:, None], ids).add_prefix("a")
b = pd.DataFrame(rng.normal(size=(60, 5)) - y[:, None], ids).add_prefix("b")
A, B, joined, labels = a.to_numpy(), b.to_numpy(), a.join(b), pd.Series(y, ids)
expected = OGMA().fit_transform([A, B], y)
mask = np.arange(11) < 6


def cell(shape):
    """What SciPy reads a MATLAB cell array as."""
    views = np.empty(2, object)
    views[0], views[1] = A, B
    return views.reshape(shape)


FORMS = {
    "masks": (joined, [mask, ~mask]),
    "masks as lists": (joined.to_numpy(), [mask.tolist(), (~mask).tolist()]),
    "masks as rows": (sparse.csr_array(joined.to_numpy()), np.array([mask, ~mask])),
    "masks as series": (joined, [pd.Series(mask, joined.columns), pd.Series(~mask)]),
    "slices": (joined, [slice(6), slice(6, None)]),
    "named cuts": (joined, {"rna": list(a), "prot": ~mask}),
    "named widths": (joined, {"rna": 6, "prot": -1}),
    "masks beside a list": ([a, b], [mask, ~mask]),
    "tuples": (both := pd.concat({"rna": a, "prot": b}, axis=1), [list(both)[:6], both.columns[6:]]),
    "integer names": (joined.set_axis(range(100, 111), axis=1), [range(100, 106), range(106, 111)]),
    "positions among integer names": (joined.set_axis(range(100, 111), axis=1), [range(6), range(6, 11)]),
    "mixed names": (joined.rename(columns={"a0": 7.5, "a1": np.nan}), [6, 5]),
    "a name twice": (joined.rename(columns={"b0": "a0"}), [6, 5]),
    "unused text": (joined.assign(site="x", day=pd.Timestamp(0), gap=np.nan), [list(a), list(b)]),
    "unused text in an array": (joined.assign(site="x").to_numpy(), [range(6), range(6, 11)]),
    "dict": ({"rna": a, "prot": b}, None),
    "dict values": ({"rna": a, "prot": b}.values(), None),
    "cell": (cell(2), None),
    "cell row": (cell((1, 2)), None),
    "cell column": (cell((2, 1)), None),
    "todense": ([sparse.csr_matrix(A).todense(), sparse.dok_array(B)], None),
    "nullable": ([a.astype("Float64"), np.ma.array(B)], None),
}


@pytest.mark.parametrize(("X", "spec"), FORMS.values(), ids=FORMS)
def test_each_form_gives_the_answer_of_plain_arrays(X, spec):
    np.testing.assert_allclose(OGMA(views=spec).fit(X, y).transform(X), expected, atol=1e-7)


REFUSED = {
    "short mask": (joined, [mask[:5], ~mask], y, "each of X's 11 columns"),
    "half a mask": (joined, [[True, 2], [3, 4]], y, "is a mask"),
    "mask of integers": (joined, [mask * 1, ~mask * 1], y, r"astype\(bool\)"),
    "mask of floats": (joined.to_numpy(), np.array([mask, ~mask], float), y, r"astype\(bool\)"),
    "empty mask": (joined, [mask, mask & False], y, "non-empty"),
    "one mask": (joined, mask, y, "non-empty list"),
    "mask in another order": (joined, [pd.Series(mask, joined.columns)[::-1], ~mask], y, "Reindex"),
    "names or positions": (joined.set_axis(range(1, 12), axis=1), [[1, 2], [3, 4]], y, "names or positions"),
    "which of two": (joined.rename(columns={"b0": "a0"}), [list(a), ["b1", "b2"]], y, "several columns named 'a0'"),
    "y reordered": ([a, b], None, labels.sort_index(), "different orders in X and y"),
    "y reordered, one matrix": (joined, [6, 5], pd.get_dummies(labels).sort_index(), "different orders"),
    "y of others": ([A[1:], b[1:]], None, labels[:-1], "only X has s59; only y has s0"),
    "other samples": ({"rna": a[1:], "prot": b[:-1]}, None, y[1:], "only view rna has s59; only view prot has s0"),
    "other numbers": ([pd.DataFrame(A).drop(3), pd.DataFrame(B).drop(7)], None, y[1:], "has 7; only view 1 has 3"),
    "shuffled numbers": ([pd.DataFrame(A), pd.DataFrame(B)[::-1]], None, y, "different orders"),
    "text": ({"rna": a.assign(site="x"), "prot": b}, None, y, "View rna is not a matrix of numbers"),
    "dates": ([a, b.assign(day=pd.Timestamp(0))], None, y, "dates"),
    "masked": ([A, np.ma.masked_equal(B, B[4, 2])], None, y, "View 1 has NaN at row 4, column 2"),
    "a stack": (np.array([B, B]), None, y, r"list\(X\)"),
    "a generator": (iter([A, B]), None, y, r"list\(X\)"),
    "no views": ({}, None, y, "empty"),
    "None": ([A, None], None, y, "View 1 is None"),
    "label lists": ([A, B], None, [[0, 1], [2], [1]] * 20, "MultiLabelBinarizer"),
    "label lists of one length": ([A, B], None, [["x", "y"], ["y", "z"]] * 30, "MultiLabelBinarizer"),
    "label sets": ([A, B], None, pd.Series([{0, 1}, {2}] * 30), "MultiLabelBinarizer"),
    "NaN among words": ([A, B], None, ["x", "y", np.nan] * 20, "no label .* at row 2"),
    "dict of labels": ([A, B], None, dict(labels), "one label per sample"),
}


@pytest.mark.parametrize(("X", "spec", "target", "complaint"), REFUSED.values(), ids=REFUSED)
def test_fit_says_what_to_pass(X, spec, target, complaint):
    with pytest.raises(InputError, match=complaint):
        omva.OHSIC(views=spec).fit(X, target)


def test_default_row_numbers_only_warn():
    for views, target in [([a, b], pd.Series(y)), ([pd.DataFrame(A), b], y), ([pd.DataFrame(A), B], labels)]:
        with pytest.warns(UserWarning, match="paired by position"):
            np.testing.assert_allclose(OGMA().fit_transform(views, target), expected)
    pipeline = make_pipeline(OGMA(views=[6, 5]), KNeighborsClassifier())
    with pytest.warns(UserWarning, match="paired by position"):
        scores = cross_val_score(pipeline, joined, pd.Series(y), cv=2, error_score="raise")
    np.testing.assert_array_equal(scores, cross_val_score(pipeline, joined, y, cv=2))


def test_labels_that_agree_or_go_unused_are_quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        as_text = pd.DataFrame(B, [str(i) for i in range(60)])
        np.testing.assert_allclose(OGMA().fit_transform([pd.DataFrame(A), as_text], pd.Series(y)), expected)
        omva.MCCA().fit([a, b], labels.sort_index())


@pytest.mark.parametrize(
    "names", [[101, 7, 55, 3, 9], range(5), np.linspace(400, 401, 5), pd.MultiIndex.from_product([["p"], [*"vwxyz"]])]
)
def test_columns_of_any_type_must_keep_their_order(names):
    named = b.set_axis(names, axis=1)
    model, neighbors = OGMA().fit([a, named], y), omva.MLkNN().fit(named, y)
    np.testing.assert_allclose(model.transform([A, B]), expected)
    for call in (lambda X: model.transform([a, X]), lambda X: model.transform_view(X, 1), neighbors.predict):
        with pytest.raises(InputError, match="column names"):
            call(named.iloc[:, ::-1])


def test_named_views_are_matched_by_name():
    model = OGMA().set_output(transform="pandas").fit({"rna": a, "prot": b}, labels)
    out = model.transform({"prot": b, "rna": a})
    assert list(out) == ["ogma_rna_0", "ogma_rna_1", "ogma_prot_0", "ogma_prot_1"]
    assert list(out.index) == ids
    np.testing.assert_allclose(out, expected)
    np.testing.assert_allclose(model.transform([A, B]), expected)
    np.testing.assert_allclose(model.transform_view(b, "prot"), expected[:, 2:])
    for X, complaint in [
        ({"rna": a}, "fit saw .'rna', 'prot'"),
        ({"rna": a, "protein": b}, "same names"),
        ({"rna": B, "prot": A}, "View rna has 5 features"),
        ({"rna": a, "prot": b[::-1]}, "different orders in view rna and view prot"),
        ([A[0], B[0]], "matrix of one row"),
    ]:
        with pytest.raises(InputError, match=complaint):
            model.transform(X)
    with pytest.raises(InputError, match="fit on a dict too"):
        OGMA().fit([a, b], y).transform({"rna": a, "prot": b})


@pytest.mark.parametrize(("name", "title"), [("gene", "View gene"), ("view 2", "View 2")])
def test_a_warning_calls_a_view_by_its_name_alone(name, title):
    with pytest.warns(omva.RankWarning, match=f"^{title} has rank 1 on the training data, which is below k. "):
        OGMA().fit(omva.TrainingSet({"rna": A, name: B[:, [0, 0]]}, y))


def test_absent_views_pass_only_when_asked_for():
    layout, gaps = read_views({"rna": A, "prot": B}).layout, B.copy()
    gaps[3] = np.nan
    first, second = layout.read({"prot": gaps}, None, absent=True).matrices
    assert first is None
    assert np.isnan(second[3]).all()
    gaps[5, 1] = np.inf
    for absent, fault in [(False, "NaN at row 3"), (True, "infinity at row 5")]:
        with pytest.raises(InputError, match=f"View prot has {fault}"):
            layout.read([A, gaps], None, absent)


@pytest.mark.parametrize("model", [OGMA(3), omva.GMA(3), omva.OM2CCA(), omva.MultiViewPCA(3, scale=False)], ids=repr)
def test_loadings_are_correlations_by_feature_name(model):
    counts = rng.poisson(0.5, (60, 4)) * [1, 1, 0, 1]
    views = {"rna": a + 1e6, "words": sparse.csr_array(counts)}
    loadings, k = model.fit(views, y).loadings(views), model.n_components
    assert list(loadings.index) == [("rna", name) for name in a] + [("words", j) for j in range(4)]
    for name, X, kept in [("rna", A, slice(None)), ("words", counts, [0, 1, 3])]:
        correlations = np.corrcoef(X[:, kept].T, model.transform_view(views[name], name).T)[:-k, -k:]
        np.testing.assert_allclose(loadings.loc[name].iloc[kept], correlations, atol=1e-8)
    assert not loadings.loc["words"].iloc[2].any()


def test_a_component_beyond_the_rank_has_no_loadings():
    views = [A, B[:, :1] * [1.0, 3.0, 7.0]]
    with pytest.warns(omva.RankWarning):
        loadings = OGMA().fit(views, y).loadings(views)
    np.testing.assert_allclose(abs(loadings.loc[1]), [[1, 0]] * 3)


@pytest.mark.parametrize("scoring", ["roc_auc", "average_precision"])
@pytest.mark.parametrize("n_labels", [2, 3])
def test_scorers_read_every_label_of_mlknn(scoring, n_labels):
    Y, halves = (A[:, :n_labels] > 1).astype(int), list(KFold(2).split(A))
    scores = cross_val_predict(omva.MLkNN(5), A, Y, cv=halves, method="predict_proba")
    right = [getattr(metrics, f"{scoring}_score")(Y[test], scores[test]) for _, test in halves]
    np.testing.assert_allclose(cross_val_score(omva.MLkNN(5), A, Y, cv=halves, scoring=scoring), right)


def test_mlknn_and_the_metrics_check_labels_too():
    Y = (a > 1).astype(int)
    for call, complaint in [
        (lambda: omva.MLkNN().fit(a, Y.sort_index()), "different orders"),
        (lambda: omva.MLkNN().fit([a, b], Y), "one matrix"),
        (lambda: omva.MLkNN().fit(a, [[0, 1], [2]] * 30), "MultiLabelBinarizer"),
        (lambda: omva.metrics.coverage(Y, a.sort_index()), "different orders in Y and the scores"),
        (lambda: omva.metrics.coverage(Y, a.iloc[:, ::-1]), "labels in different orders"),
    ]:
        with pytest.raises(InputError, match=complaint):
            call()


def test_mlknn_path_is_mlknn_on_each_prefix():
    Y = (A[:, :3] > 1).astype(int)
    for width, scores in zip([2, 6], omva.mlknn_path(A[:40], Y[:40], A[40:], [2, 6]), strict=True):
        np.testing.assert_allclose(scores, omva.MLkNN().fit(A[:40, :width], Y[:40]).predict_proba(A[40:, :width]))
