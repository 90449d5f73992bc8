"""Match the views and features of new data to those that a classifier was trained on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from omva import Dataset, InputError, MultiViewClassifier
from omva.internal.missing import has_view, missing_entries
from omva.internal.names import make_distinct, match_names
from omva.internal.samples import sample_ids
from omva.internal.wording import counted, some

from ...warning_log import WarningKind, WarningLog

ABSENT_FEATURES = ("auto", "zero", "mean")


@dataclass(frozen=True)
class Filling:
    """What stands in for values that the new data lacks."""

    absent_features: str  # one of ABSENT_FEATURES
    # The largest share of a view that may get training means. They pull every sample towards the average.
    max_filled: float = 0.25


def _are_only_numbered(names: Sequence[str]) -> bool:
    """Return whether the names only count the columns, as 0, 1, 2 from pandas or V1, V2, V3 from R do."""
    numbers = [re.sub("^[VX]", "", name) for name in names]
    return any(numbers == [str(first + j) for j in range(len(names))] for first in (0, 1))


class _ViewPair:
    """One of the classifier's views and one view of the new data, which may or may not be the same."""

    def __init__(self, classifier: MultiViewClassifier, trained_view: int, data: Dataset, given_view: int) -> None:
        self.trained_view, self.given_view = trained_view, given_view
        self.trained_name, self.name = view_titles(classifier)[trained_view], data.view_names[given_view]
        features = classifier.view_features_[trained_view]
        self.trained = None if features is None else make_distinct(features)
        self.given = data.feature_names[given_view]
        self.trained_width, self.X = classifier.view_widths_[trained_view], data.views[given_view]
        self.is_abundance = classifier.view_is_abundance_[trained_view]

    @cached_property
    def matches(self) -> dict[str, str] | None:
        """The trained feature that each given feature stands for, or None if they can only be matched by position."""
        if self.trained is None or self.given is None:
            return None
        numbered = [_are_only_numbered(names) for names in (self.trained, self.given)]
        matches = match_names(self.given, self.trained)
        if "" in self.given and "" in self.trained:  # Features may include one that has no name.
            matches[""] = ""
        return None if all(numbered) or (any(numbered) and not matches) else matches

    @property
    def features_agree(self) -> bool:
        """Whether most features of the narrower side are in the other or, without names, the widths are equal."""
        if self.matches is None:
            return self.trained_width == self.X.shape[1]
        return len(self.matches) > min(self.trained_width, self.X.shape[1]) / 2


def view_titles(classifier: MultiViewClassifier) -> list[str]:
    """Return the names of the classifier's views. Those that have none are called as a dataset would call them."""
    return [name if isinstance(name, str) else f"view {name + 1}" for name in classifier.view_names_]


def _pair_views(classifier: MultiViewClassifier, data: Dataset, log: WarningLog) -> list[_ViewPair]:
    """Find which of the classifier's views each view of the data is.

    A view is named after its file, which in a new cohort may be called anything. So the features count for more than
    the name. At each step, a pair is taken only if neither of its views could also belong to another pair.
    """
    known = view_titles(classifier)
    same_name = match_names(data.view_names, known)
    pairs = [_ViewPair(classifier, s, data, t) for s in range(len(known)) for t in range(len(data.views))]

    def names_agree(pair: _ViewPair) -> bool:
        return same_name.get(pair.name) == pair.trained_name

    def both_agree(pair: _ViewPair) -> bool:
        return names_agree(pair) and pair.features_agree

    def feature_names_agree(pair: _ViewPair) -> bool:
        return pair.matches is not None and pair.features_agree

    def rivals(pair: _ViewPair, others: list[_ViewPair]) -> int:
        return sum(one.trained_view == pair.trained_view or one.given_view == pair.given_view for one in others)

    taken: list[_ViewPair] = []
    for fits in (both_agree, feature_names_agree, names_agree, lambda pair: pair.features_agree):
        possible = [pair for pair in pairs if not rivals(pair, taken) and fits(pair)]
        taken += [pair for pair in possible if rivals(pair, possible) == 1]
    if not taken:
        raise InputError(_no_view_fits(known, data, pairs))

    for pair in taken:
        if pair.name != pair.trained_name:
            text = f"{pair.name} is taken to be the classifier's view {pair.trained_name}."
            log.warn(WarningKind.READING, pair.name, text)
    used_given, used_trained = {pair.given_view for pair in taken}, {pair.trained_view for pair in taken}
    if extra := [name for t, name in enumerate(data.view_names) if t not in used_given]:
        text = f"These views match none of the classifier's, so they are ignored: {some(extra)}."
        log.warn(WarningKind.READING, data.name, text)
    if absent := [name for s, name in enumerate(known) if s not in used_trained]:
        text = f"The samples lack {some(absent)}, so they are classified from their other views."
        log.warn(WarningKind.DATA, data.name, text)
    return taken


def _no_view_fits(known: list[str], data: Dataset, pairs: list[_ViewPair]) -> str:
    first = pairs[0]
    return (
        f"The classifier knows the views {some(known)}, and the data has {some(data.view_names)}. Their features do "
        f"not show which is which: the classifier's {first.trained_name} has "
        f"{some(first.trained or [f'{first.trained_width} without names'], 3)}, and {first.name} has "
        f"{some(first.given or [f'{first.X.shape[1]} without names'], 3)}. Check the features' names, and name each "
        "file or variable as its view was named in training."
    )


def _by_position(pair: _ViewPair, log: WarningLog) -> np.ndarray:
    """Return the columns of a view whose features have no names on one side or both."""
    if pair.X.shape[1] != pair.trained_width:
        raise InputError(
            f"{pair.name} has {pair.X.shape[1]} features, and the classifier was trained on {pair.trained_width}. "
            "Without names on both sides they cannot be matched. Give the same features in the same order."
        )
    if any(names is not None and not _are_only_numbered(names) for names in (pair.trained, pair.given)):
        text = (
            f"The features of {pair.name} have names in only one of the training data and the new data, so they are "
            "matched by their order."
        )
        log.warn(WarningKind.READING, pair.name, text)
    return np.arange(pair.trained_width)


def _by_name(pair: _ViewPair, log: WarningLog) -> np.ndarray:
    """Return, for each trained feature, its column in the new data, or -1 if it has none."""
    assert pair.matches is not None and pair.given is not None and pair.trained is not None
    if loose := [f"{name} for {pair.matches[name]}" for name in pair.given if pair.matches.get(name, name) != name]:
        text = f"In {pair.name}, names that are spelt differently were matched: {some(loose, 5)}."
        log.warn(WarningKind.READING, pair.name, text)
    if extra := [name for name in pair.given if name not in pair.matches]:
        text = f"{pair.name} has {counted(len(extra), 'feature')} unknown to the classifier and ignored: {some(extra)}."
        log.warn(WarningKind.READING, pair.name, text)
    column_of = {pair.matches[name]: j for j, name in enumerate(pair.given) if name in pair.matches}
    return np.array([column_of.get(name, -1) for name in pair.trained])


def _take_columns(X: Any, columns: np.ndarray, absent_value: float) -> Any:
    """Return the columns, with `absent_value` for each -1. A sample with no value in the others gets none."""
    is_present = has_view(X[:, columns[columns >= 0]])
    filler = np.where(is_present, absent_value, np.nan)[:, None]
    joined = sparse.hstack([X, sparse.csr_array(filler)], format="csr") if sparse.issparse(X) else np.c_[X, filler]
    return joined[:, columns]  # The filler is the last column, which -1 picks.


def _in_training_order(pair: _ViewPair, filling: Filling, ids: np.ndarray, log: WarningLog) -> tuple[Any, str | None]:
    """Return the view with the classifier's features, and whether absent ones got "zero" or "mean", if any did."""
    columns = _by_position(pair, log) if pair.matches is None else _by_name(pair, log)
    absent = [name for name, column in zip(pair.trained or [], columns, strict=False) if column < 0]
    if not absent:
        X = pair.X[:, columns]
        _check_share_filled(pair, X, filling, "", ids, log)
        return X, None

    lacks = f"{pair.name} lacks {len(absent)} of the classifier's {pair.trained_width} features: {some(absent)}."
    is_auto = filling.absent_features == "auto"
    choice = ("zero" if pair.is_abundance else "mean") if is_auto else filling.absent_features
    # If the names are written another way, most features of both sides are unmatched, and zeros would hide that.
    if not pair.matches or (is_auto and choice == "zero" and not pair.features_agree):
        unknown = [name for name in pair.given or [] if name not in (pair.matches or {})]
        override = " If the others really are zero, set experiment.absent_features=zero." if pair.matches else ""
        raise InputError(
            f"{lacks} It has these instead: {some(unknown, 5)}. Write the names as they were in training, or leave "
            f"the view out. If the file has a sample in each column, add dataset.samples_in=columns.{override}"
        )
    X = _take_columns(pair.X, columns, 0.0 if choice == "zero" else np.nan)
    _check_share_filled(pair, X, filling, lacks if choice == "mean" else "", ids, log)

    if choice == "zero":
        action, reason = "Each is taken to be zero", "the training data looks like counts or abundances"
        advice = "If they were not measured, set experiment.absent_features=mean."
    else:
        action, reason = "Each gets its training mean", "the training data does not look like counts or abundances"
        advice = "If they are left out for being zero, set experiment.absent_features=zero."
    text = f"{lacks} {action}, because {reason}. {advice}" if is_auto else f"{lacks} {action}."
    log.warn(WarningKind.DATA, pair.name, text)
    return X, choice


def _check_share_filled(
    pair: _ViewPair, X: Any, filling: Filling, lacks: str, ids: np.ndarray, log: WarningLog
) -> None:
    """Refuse a view in which too many values would get a training mean, whether absent features or empty cells."""
    is_present = has_view(X)
    shares = np.bincount(missing_entries(X)[0], minlength=X.shape[0])[is_present] / X.shape[1]
    if not len(shares):
        return
    if shares.mean() > filling.max_filled + 1e-12:
        zeros = " If the absent features are zero, set experiment.absent_features=zero." if lacks else ""
        raise InputError(
            f"{lacks or f'{pair.name} has missing values.'} That is too many to fill in: {shares.mean():.0%} of the "
            f"view would get a training mean, and the limit is {filling.max_filled:.0%}.{zeros} Otherwise supply the "
            "values or leave the view out, or accept the risk with experiment.max_filled=1."
        )
    if len(worst := ids[is_present][shares > filling.max_filled + 1e-12]):
        text = (
            f"In {pair.name}, more than {filling.max_filled:.0%} of the values of {counted(len(worst), 'sample')} "
            f"are missing: {some(worst)}. Training means take their place, so those predictions are less reliable."
        )
        log.warn(WarningKind.DATA, pair.name, text)


def match_views(
    classifier: MultiViewClassifier, data: Dataset, filling: Filling, log: WarningLog
) -> tuple[list[Any], dict[str, str]]:
    """Return the data's views as the classifier takes them, with None for each that the data lacks.

    Also return, for each view that lacks some features, whether those got "zero" or "mean".
    """
    views: list[Any] = [None] * len(classifier.view_names_)
    choices, ids = {}, np.array(sample_ids(data.sample_ids, len(data.y), first=1))
    for pair in _pair_views(classifier, data, log):
        views[pair.trained_view], choice = _in_training_order(pair, filling, ids, log)
        if choice:
            choices[pair.trained_name] = choice
    return views, choices
