"""The settings that fill in what the paper leaves unstated: how views are scaled, and how long columns are."""

from functools import partial

import numpy as np
import pytest
import textbook
from scipy import linalg, sparse
from sklearn.exceptions import ConvergenceWarning

import omva

VIEWS, Y = textbook.make_views()
BASELINES = [omva.GMA, omva.MLDA, omva.MULDA, omva.MvMDA, omva.HSICGEV, omva.MCCA, omva.MvPLS, omva.LPP]


@pytest.mark.parametrize("solver", ["dense", "loecg"])
@pytest.mark.parametrize(
    ("make", "blocks"),
    [(omva.GMA, "gma"), (omva.MvMDA, "mvmda"), (omva.HSICGEV, "hsic"), (partial(omva.MCCA, label_view=True), "m2cca")],
)
def test_unnormalised_columns_are_scipys_eigenvectors(make, blocks, solver):
    phi, psi = textbook.paper_blocks(blocks, VIEWS, Y)
    expected = linalg.eigh(np.block(phi), linalg.block_diag(*psi))[1][:22, :-4:-1]
    model = make(3, normalize_columns=False, solver=solver).fit(VIEWS, Y)
    textbook.assert_same_columns(model.projections_, [expected])


@pytest.mark.parametrize("solver", ["dense", "loecg"])
def test_every_column_of_mulda_and_of_uncoupled_views_has_length_1_in_psi(solver):
    psi = textbook.paper_blocks("mlda", VIEWS, Y)[1]

    def squares(model):
        return np.array([np.diag(P.T @ Psi @ P) for P, Psi in zip(model.fit(VIEWS, Y).projections_, psi, strict=True)])

    np.testing.assert_allclose(squares(omva.MULDA(3, normalize_columns=False, solver=solver)).sum(axis=0), 1)
    np.testing.assert_allclose(squares(omva.MLDA(3, alpha=0, normalize_columns=False, solver=solver)), 1)


@pytest.mark.parametrize("make", BASELINES)
def test_normalising_changes_only_the_lengths(make):
    unit, free = omva.fit_path([make(3), make.with_settings(n_components=3, normalize_columns=False)], VIEWS, Y)
    for P, Q in zip(unit.projections_, free.projections_, strict=True):
        np.testing.assert_allclose(P, Q / np.linalg.norm(Q, axis=0), atol=1e-12)
        assert not np.allclose(P, Q)


@pytest.mark.parametrize("stored_as", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("make", [omva.OHSIC, omva.OM2CCA, omva.HSICGEV, omva.MultiViewPCA])
def test_whole_view_divides_each_view_by_the_root_of_its_total_variance(make, stored_as):
    views = [stored_as(X * unit) for X, unit in zip(VIEWS, (1e3, 1, 1e-3), strict=True)]
    by_hand = [(X - X.mean(axis=0)) / np.sqrt(X.var(axis=0).sum()) for X in VIEWS]
    *_, model = omva.fit_path([make(3, scale=scale) for scale in (True, False, "whole_view")], views, Y)
    np.testing.assert_allclose(model.transform(views), make(3, scale=False).fit_transform(by_hand, Y), atol=1e-7)


def test_whole_view_leaves_a_constant_view_finite():
    with pytest.warns(omva.RankWarning):
        scores = omva.OGMA(scale="whole_view").fit_transform([VIEWS[0], np.full((80, 3), 0.1)], Y)
    np.testing.assert_allclose(scores[:, 2:], 0, atol=1e-15)


@pytest.mark.parametrize("setting", [{"scale": "whole"}, {"scale": None}, {"normalize_columns": "no"}])
def test_a_wrong_value_is_refused(setting):
    with pytest.raises(omva.InputError, match=next(iter(setting))):
        omva.GMA(**setting).fit(VIEWS, Y)


def test_every_fit_that_loecg_printed_cuts_short_gives_the_same_warning():
    with pytest.warns(ConvergenceWarning, match="max_iter=1") as caught:
        list(omva.fit_path([omva.OGMA(3, alpha=a, solver="loecg_printed", max_iter=1) for a in (0.1, 10)], VIEWS, Y))
    assert len(caught) == 2
    assert str(caught[0].message) == str(caught[1].message)
