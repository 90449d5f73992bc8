"""`experiment=robustness` against the same steps taken with scikit-learn."""

import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors
from sklearn.preprocessing import StandardScaler

import omva
from omva.data_loaders.digits import load_digits
from omva.experiments.settings.splits import Split

SMALL = ["experiment=robustness", "experiment.datasets=[digits]", "experiment.models=[gma,ogma]"]


@pytest.mark.slow
def test_scores_are_those_of_a_plain_fit_and_fall_with_noise(omva_command, results):
    omva_command(*SMALL, "experiment.ridge=[0.1]", "experiment.noise=[3]", "experiment.n_splits=1")
    (path,) = results.rglob("robustness_scores.csv")
    assert {file.suffix for file in path.parent.iterdir()} == {".csv", ".json", ".pdf", ".png"}
    scores = pd.read_csv(path).set_index(["model", "metric", "noisy", "noise"])["value"]

    data = load_digits()
    train, test = Split(0, 0, 0.1).rows(data)
    views = [StandardScaler().fit(X[train]).transform(X) for X in data.views]
    for name, cls in [("gma", omva.GMA), ("ogma", omva.OGMA)]:
        model = cls(9).fit([X[train] for X in views], data.y[train])
        Z, shares = model.transform(views), []
        accuracy = KNeighborsClassifier(1).fit(Z[train], data.y[train]).score(Z[test[:500]], data.y[test[:500]])
        for s, X in enumerate(views):
            before, after = (
                NearestNeighbors(n_neighbors=10).fit(A[train]).kneighbors(A[test[:500]])[1]
                for A in (X, model.transform_view(X, s))
            )
            shares += [len(set(a) & set(b)) / 10 for a, b in zip(before, after, strict=True)]
        assert scores[name, "neighbors_kept", "test", 0] == pytest.approx(np.mean(shares), abs=1e-3)
        for noisy in ("test", "all"):
            assert scores[name, "accuracy", noisy, 0] == pytest.approx(accuracy)
            assert scores[name, "accuracy", noisy, 3] < accuracy - 0.3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "complaint"),
    [("protocol=tuned", "tunes nothing"), ("experiment.models=[concat]", "concat is not one")],
)
def test_what_it_cannot_do_is_refused(omva_command, key, complaint):
    assert complaint in omva_command("experiment=robustness", key, status=1)
