"""Models that users write: their parameters, their clones, and the errors that explain first mistakes."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
import textbook
from sklearn.base import clone

import omva
from omva.scatter import Blocks, Scatter, between_class, covariance, from_factor, within_class

VIEWS, LABELS = textbook.make_views()
MATRIX, WIDTHS = np.hstack(VIEWS), [X.shape[1] for X in VIEWS]


class LikeOGMA(omva.OrthogonalModel):
    def blocks(self, Y):
        return Blocks(own=between_class(Y), cross=self.beta * covariance(), psi=within_class(Y))


@dataclass(eq=False, repr=False, kw_only=True)
class AsDataclass(LikeOGMA):
    beta: float = 1.0


class CallsSuper(LikeOGMA):
    def __init__(self, n_components=2, beta=1.0):
        super().__init__(n_components)
        self.beta = beta


class PlainConstructor(LikeOGMA):
    def __init__(self, n_components=2, beta=1.0):
        self.n_components = n_components
        self.beta = beta


class ForwardsKeywords(LikeOGMA):
    def __init__(self, beta=1.0, **settings):
        super().__init__(**settings)
        self.beta = beta


@pytest.mark.parametrize("cls", [AsDataclass, CallsSuper, PlainConstructor, ForwardsKeywords])
def test_every_style_of_constructor_keeps_its_settings_through_clone(cls):
    model = cls.with_settings(n_components=3, views=WIDTHS, beta=0.5).set_params(ridge=2.0)
    expected = omva.OGMA(3, alpha=0.5, ridge=2.0).fit_transform(VIEWS, LABELS)
    for copy in (model, clone(model), pickle.loads(pickle.dumps(clone(model)))):
        np.testing.assert_allclose(copy.fit_transform(MATRIX, LABELS), expected)
    assert clone(model).views is not model.views


@pytest.mark.parametrize(
    ("estimator", "parameter"), [(omva.OGMA(), "n_krylov"), (omva.MLkNN(), "smoothing"), (omva.KernelViews(), "gamma")]
)
def test_a_pickle_from_before_a_parameter_existed_gets_its_default(estimator, parameter):
    old = clone(estimator)
    del vars(old)[parameter]
    loaded = pickle.loads(pickle.dumps(old))
    assert loaded.get_params() == clone(loaded).get_params() == estimator.get_params()
    assert repr(loaded) == repr(estimator)
    loaded.fit(MATRIX, LABELS)


@pytest.mark.parametrize("cls", [AsDataclass, CallsSuper, PlainConstructor])
def test_a_model_remembers_which_parameters_it_was_given(cls):
    assert clone(cls())._given_parameters == set()
    model = cls(2, beta=1.0).set_params(ridge=0.1)
    assert pickle.loads(pickle.dumps(clone(model)))._given_parameters == {"n_components", "beta", "ridge"}
    assert cls.with_settings(tol=1e-8)._given_parameters == {"tol"}


def model_with(blocks, **attributes):
    return type("Mine", (omva.OrthogonalModel,), {"blocks": blocks, **attributes})


@pytest.mark.parametrize(
    ("own", "advice"),
    [
        (lambda Y: Y @ Y.T, r"from_factor\(Y\)"),
        (lambda Y: [covariance(), covariance()], "one Scatter"),
        (lambda Y: None, r"Write Scatter\(\)"),
        (lambda Y: 0, r"Write Scatter\(\)"),
        (lambda Y: covariance, "Call the function"),
        (lambda Y: covariance() + 0.1, "ridge or epsilon"),
        (lambda Y: np.eye(3) + covariance(), "ridge or epsilon"),
        (lambda Y: np.eye(3) - covariance(), "ridge or epsilon"),
        (lambda Y: covariance() * covariance(), "one finite number"),
        (lambda Y: Y.sum(axis=1) * covariance(), "weight the samples"),
        (lambda Y: np.nan * covariance(), "got nan"),
        (lambda Y: from_factor(Y.T), "not its transpose"),
        (lambda Y: from_factor(Y[:, 0]), "single column"),
        (lambda Y: from_factor(covariance()), "already a Scatter"),
        (lambda Y: between_class(Y.argmax(axis=1)), "0/1 matrix Y"),
        (lambda Y: Scatter(), "nothing to maximise"),
    ],
)
def test_a_mistaken_block_is_told_what_to_write(own, advice):
    cls = model_with(lambda self, Y: Blocks(own=own(Y), cross=Scatter(), psi=covariance()))
    with pytest.raises(omva.InputError, match=advice):
        cls().fit(VIEWS, LABELS)


@pytest.mark.parametrize(
    ("blocks", "advice"),
    [
        (lambda self, Y: None, "returned nothing"),
        (lambda self, Y: (covariance(),) * 3, r"return Blocks\("),
        (lambda self, views, y: None, r"def blocks\(self, Y\)"),
        (lambda self: None, r"def blocks\(self, Y\)"),
    ],
)
def test_a_mistaken_method_is_told_what_to_write(blocks, advice):
    with pytest.raises(omva.InputError, match=advice):
        model_with(blocks)().fit(VIEWS, LABELS)


def test_a_constructor_that_drops_an_argument_is_refused():
    cls = model_with(LikeOGMA.blocks, beta=1.0, __init__=lambda self, n_components=2: None)
    with pytest.raises(omva.InputError, match=r"Add self\.n_components = n_components"):
        cls(3).fit(VIEWS, LABELS)


def test_a_class_attribute_is_told_how_to_become_a_parameter():
    with pytest.raises(omva.InputError, match="@dataclass"):
        model_with(LikeOGMA.blocks, beta=1.0).with_settings(beta=2.0)


def test_using_labels_without_a_target_is_pointed_out():
    with pytest.warns(UserWarning, match="target = None"):
        model_with(LikeOGMA.blocks, beta=1.0, target=None)().fit(VIEWS, LABELS)


def test_scatters_follow_the_rules_of_arithmetic():
    C = covariance()
    assert sum([C, C]) == np.float64(2) * C == C / 0.5 == C - -C
