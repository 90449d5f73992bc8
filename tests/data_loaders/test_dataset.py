"""What a `Dataset` keeps beside its views and labels."""

import pickle

import numpy as np
import pytest

from omva import Dataset, InputError

VIEWS, Y = [np.eye(4), np.ones((4, 2))], [0, 1, 0, 1]


def test_groups_and_parts_change_the_fingerprint_and_names_do_not():
    flags = [False, False, True, True]
    plain = Dataset("d", VIEWS, Y).fingerprint
    assert Dataset("d", VIEWS, Y, sample_ids="abcd", feature_names=[None, ["u", "v"]]).fingerprint == plain
    others = {Dataset("d", VIEWS, Y, **{field: flags}).fingerprint for field in ("groups", "is_test")}
    assert len(others | {plain}) == 3


@pytest.mark.parametrize("field", ["sample_ids", "groups", "is_test", "feature_names"])
def test_descriptions_must_fit(field):
    with pytest.raises(InputError, match=field):
        Dataset("d", VIEWS, Y, **{field: ["a", "b"]})


def test_a_pickle_without_the_later_fields_opens():
    old = Dataset("d", VIEWS, Y)
    for field in ("sample_ids", "feature_names", "groups", "is_test", "impute", "unlabelled"):
        delattr(old, field)
    data = pickle.loads(pickle.dumps(old))
    assert (data.feature_names, data.groups, data.impute) == ([None, None], None, False)
    assert data.fingerprint == Dataset("d", VIEWS, Y).fingerprint


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"annotations": {"age": [1, 2]}}, r"age has shape \(2,\)"), ({"covariates": ["age"]}, "age has no values")],
)
def test_annotations_must_fit(keys, message):
    with pytest.raises(InputError, match=message):
        Dataset("study", [np.eye(3)], np.arange(3), **keys)


def test_a_dict_of_views_gives_their_names():
    data = Dataset("study", {"rna": np.eye(4), "protein": np.ones((4, 2))}, np.array([0, 0, 1, 1]))
    assert data.view_names == ["rna", "protein"]
    assert [X.shape for X in data.views] == [(4, 4), (4, 2)]


@pytest.mark.parametrize(
    ("views", "keys", "remedy"),
    [
        ([[["a", "b"]] * 4], {}, "leave out columns of text"),
        ([np.eye(4)], {"view_names": ["rna", "protein"]}, "one entry per view"),
    ],
)
def test_views_that_cannot_be_used_are_refused_with_a_remedy(views, keys, remedy):
    with pytest.raises(InputError, match=remedy):
        Dataset("study", views, np.array([0, 0, 1, 1]), **keys)
