"""Test whether the views are related to the labels, in which features, and what else might explain it.

None of this needs a fit of the classifier.
"""

from typing import NamedTuple

import numpy as np

from omva import Dataset, InputError
from omva.internal.wording import counted, listed

from ...settings import Job, Source
from ...settings.values import as_list
from ...stats.association import markers, ranked_views, signal_p
from ...stats.confounding import confounders, fixed_by, only_regroups
from ...stats.covariates import Covariate, Kind, as_covariate
from ...stats.permutations import is_known
from ...warning_log import WarningKind, WarningLog

_KINDS: tuple[Kind, ...] = ("categorical", "continuous")


def read_covariates(job: Job, data: Dataset, log: WarningLog) -> list[Covariate]:
    """Decide how each covariate is treated, obeying `experiment.categorical` and `experiment.continuous`."""
    declared: dict[str, Kind] = {}
    for kind in _KINDS:
        for name in map(str, as_list(job.experiment.values[kind]) if job.experiment.has(kind) else []):
            if name not in data.covariates:
                known = f"The covariates are {listed(data.covariates)}" if data.covariates else "There are none"
                raise InputError(
                    f"experiment.{kind} names {name}, which is not a covariate. {known}: list it in dataset.covariates."
                )
            if declared.setdefault(name, kind) != kind:
                raise InputError(f"{name} is in both experiment.categorical and experiment.continuous. Choose one.")
    covariates = [
        as_covariate(name, data.annotations[name], data.groups, declared.get(name)) for name in data.covariates
    ]
    for covariate in covariates:
        if covariate.is_in_doubt:
            text = (
                f"The covariate {covariate} That is safe, but the tests lose power if it is really a measurement. To "
                f"say which it is, set 'experiment.continuous=[{covariate.name}]' or "
                f"'experiment.categorical=[{covariate.name}]'."
            )
            log.warn(WarningKind.DATA, covariate.name, text)
    return covariates


class Associations(NamedTuple):
    """The results of the permutation tests."""

    signal_p: float
    markers: dict[str, np.ndarray]  # These are the columns of markers.csv, after the view and the feature.
    covariates: list[Covariate]
    confounders: list[str]  # Other columns of the label table that are associated with the labels.
    regroupings: list[str]  # Other columns whose value the class decides.


def _confounder_warning(name: str, share: float, data: Dataset) -> str:
    may_name_subjects = share > 0.99 and data.groups is None
    if_subjects = f"If it names subjects, set dataset.groups={name}. " if may_name_subjects else ""
    return (
        f"The column {name} is associated with the labels: it explains {share:.0%} of a label's variance. The results "
        f"may then show the effect of {name} on the views. {if_subjects}If it is a possible cause, such as a batch, "
        f"adjust for it with 'dataset.covariates=[{','.join([*data.covariates, name])}]'. If it results from the "
        f"label, leave it out with 'dataset.exclude=[{name}]'."
    )


def _regrouping_warning(name: str) -> str:
    return (
        f"The column {name} has one value in each class. If it only restates or regroups the labels, leave it out with "
        f"'dataset.exclude=[{name}]'. If it is a batch or a site, no test can tell its effect from that of the class."
    )


def gather_evidence(source: Source, covariates: list[Covariate], seed: int, log: WarningLog) -> Associations:
    """Run the tests, and warn of anything in the study's design that weakens them."""
    data, names = source.data, np.array(source.class_names)
    y = (data.y == 1) if data.task == "multilabel" else data.y
    adjusted = [covariate.values for covariate in covariates]
    others = {name: column for name, column in data.annotations.items() if name not in data.covariates}
    suspects = confounders(others, y, data.groups, adjusted, seed)
    regroupings = [name for name in suspects if only_regroups(others[name], y)]
    for name, share in suspects.items():
        text = _regrouping_warning(name) if name in regroupings else _confounder_warning(name, share, data)
        log.warn(WarningKind.DATA, name, text)
    if covariates and (fixed := fixed_by(adjusted, y, data.groups)).any():
        which = "the labels" if fixed.all() else listed(names[fixed])
        text = (
            f"The covariates ({', '.join(data.covariates)}) determine {which}, so the two cannot be told apart. "
            f"No test here can show that a feature is related to {which} and not to the covariates."
        )
        log.warn(WarningKind.DATA, "covariates", text)
    if covariates and (n_unknown := np.sum(~np.all(list(map(is_known, adjusted)), axis=0))):
        text = f"The tests for signal and markers leave out {counted(n_unknown, 'sample')} with a missing covariate."
        log.warn(WarningKind.DATA, "covariates", text)

    views = ranked_views(data.views, y, data.groups, adjusted)
    label, effect, p, q = markers(views, seed)
    columns = {"effect": effect, "p": p, "q": q, "label": names[label]}
    causes = [name for name in suspects if name not in regroupings]
    return Associations(signal_p(views, seed), columns, covariates, causes, regroupings)
