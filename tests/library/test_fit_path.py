"""The public way to fit many models to one training set."""

import numpy as np
import pytest
import textbook
from sklearn.base import BaseEstimator, clone

import omva
from omva.scatter import Blocks, between_class, covariance

views, y = textbook.make_views()


class Bare(omva.OrthogonalModel):
    def __init__(self, n_components=2):
        super().__init__(n_components)

    def blocks(self, Y):
        return Blocks(own=between_class(Y), cross=covariance(), psi=covariance())


class Vandal(BaseEstimator):
    def fit(self, X, y):
        X[0][:] = y[:] = 0
        return self


def mixed_models():
    return [
        omva.OGMA(3, alpha=1),
        omva.GMA(2, ridge=1, scale=False),
        omva.OM2CCA(2),
        omva.MultiViewPCA(3),
        omva.OGMA(3, alpha=10),
        omva.OMLDA(2, refine=True),
        omva.MULDA(2, solver="loecg"),
    ]


@pytest.mark.parametrize("step", [1, -1])
def test_a_fit_does_not_depend_on_the_rest_of_the_path(step):
    models = [Vandal(), *mixed_models()[::step]]
    assert list(omva.fit_path(models, omva.TrainingSet(views, y))) == models
    for model in models[1:]:
        np.testing.assert_array_equal(model.transform(views), clone(model).fit_transform(views, y))


def test_each_model_cuts_one_matrix_its_own_way():
    X, first = np.hstack(views), np.arange(22) < 4
    models = [omva.OGMA(views=spec) for spec in ([7, 9, 6], [7, -1], [first, ~first], [~first, first], None)]
    widths = [[len(P) for P in model.projections_] for model in omva.fit_path(models, X, y)]
    assert widths == [[7, 9, 6], [7, 15], [4, 18], [18, 4], [22]]


def test_labels_are_given_once():
    with pytest.raises(omva.InputError, match="holds its own labels"):
        omva.fit_path([], omva.TrainingSet(views, y), y)


@pytest.mark.parametrize("model", mixed_models(), ids=repr)
def test_nested_says_whether_a_smaller_fit_is_a_prefix(model):
    larger, smaller = (clone(model).set_params(n_components=k).fit(views, y).projections_[0] for k in (3, 2))
    assert np.allclose(larger[:, :2], smaller, atol=1e-5) == model.nested


@pytest.mark.parametrize("method", ["fit", "transform", "transform_view"])
def test_overriding_a_step_leaves_the_path(method):
    mixin = type("Mixin", (), {method: lambda self, X: X})
    assert Bare.supports_path
    assert not type("Own", (mixin, Bare), {}).supports_path


def test_a_subclass_gets_the_settings_of_its_family():
    assert {"ridge", "refine", "scale"} <= Bare.setting_names()
    found = Bare.with_settings(n_components=3, ridge=5, scale=False).fit_transform(views, y)
    np.testing.assert_allclose(found, omva.OMLDA(3, alpha=1, ridge=5, scale=False).fit_transform(views, y))
    with pytest.raises(omva.InputError, match="Bare has no alpha"):
        Bare.with_settings(alpha=1)


@pytest.mark.parametrize(
    ("cls", "name"),
    [(cls, name) for cls in (omva.OGMA, omva.MULDA, omva.MCCA) for name in sorted(cls.setting_names())],
)
def test_each_setting_is_stored_and_checked(cls, name):
    model = cls(**{name: "wrong"})
    assert model.get_params() == cls().get_params() | {name: "wrong"}
    if name not in ("views", "random_state"):
        with pytest.raises(omva.InputError, match=name):
            model.check_settings(2)
