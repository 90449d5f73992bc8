"""What is said of a dataset before any fit."""

import re
from dataclasses import replace

import harness
import numpy as np
import pytest

import omva
from omva.experiments.engine.data_checks import check_data
from omva.experiments.settings import Source

KFOLD = harness.protocol(split="kfold", n_splits=5, train_fraction=0.8)


def source(y, absent=None, groups=None):
    views = [np.ones((len(y), 2)), np.ones((len(y), 2))]
    if absent is not None:
        views[1][absent] = np.nan
    return Source(omva.Dataset("toy", views, y, groups=groups, impute=absent is not None), "toy", in_paper=False)


def warns_of_absence(source):
    return any("absence of view 2 is associated with" in text for text in check_data(source, KFOLD))


def test_an_absence_that_is_associated_with_a_class_or_label_is_warned_of():
    y = np.arange(60) % 3
    absent = (y == 1) ^ (np.arange(60) < 10)
    assert warns_of_absence(source(y, absent))
    assert warns_of_absence(source(np.c_[np.arange(60) % 2, y == 1], absent))


@pytest.mark.parametrize("size", [1, 6])
def test_an_absence_by_chance_is_rarely_warned_of_even_if_whole_groups_lack_the_view(size):
    rng, group = np.random.default_rng(0), np.arange(120) // size
    assert sum(warns_of_absence(source(group % 2, (rng.random(120) < 0.4)[group], group)) for _ in range(100)) <= 8


@pytest.mark.parametrize(
    "changes",
    [
        {"metrics": ("balanced_accuracy",)},
        {"metrics": ("roc_auc",), "folds": 3},
        {"metrics": ("roc_auc",), "n_splits": 10},
        {"split": "random", "train_fraction": 0.1},
        {"split": "random", "train_fraction": 0.8, "metrics": ("f1_macro",)},
    ],
)
def test_few_groups_are_counted_as_groups_and_the_advice_works(changes):
    subject = np.arange(36) // 6
    few, protocol = source(subject < 3, groups=subject), replace(KFOLD, **changes)
    with pytest.raises(omva.InputError, match="rarest class has 3 groups") as refusal:
        check_data(few, protocol)
    advice = re.findall(r"(\w+)=(\d\.\d+|\w+)", str(refusal.value).partition("3 groups.")[2].partition(" Or ")[0])
    advised = {key: value if key == "split" else float(value) if "." in value else int(value) for key, value in advice}
    assert any("of 6 groups to train on" in text for text in check_data(few, replace(protocol, **advised)))
