"""How close omva's numbers come to those of the paper's Tables 2 and 4, and whether the methods keep their order."""

from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from omva.internal.wording import listed

from ...engine.summary import published
from ...output import TextTable
from ...output.labels import has_own_features, in_sentence, title
from .criteria import BASELINES, FLAT, JOINT_MODELS, PROPOSED
from .verdicts import MARGIN

#: The metric by which each table is compared. Both run from 0 to 1, so that one margin suits them.
MAIN_METRICS = ["accuracy", "average_precision"]
#: The settings that the paper does not state, and that omva chose because they approach the published numbers.
CHOSEN = [
    "how the features are scaled for Table 2",
    "how they are scaled for Table 4",
    "that the baselines' eigenvectors are normalised to length 1",
    "that the cross-covariance is a sum, without the factor 1/n",
]
_SINGLE_VIEW = "methods that use a single view"
_KINDS = {
    **dict.fromkeys(PROPOSED, "proposed models"),
    **dict.fromkeys(BASELINES, "baselines"),
    **dict.fromkeys(JOINT_MODELS, "methods that learn from all views together"),
}


@dataclass(frozen=True)
class Agreement:
    """One dataset's scores on the main metric, beside the published ones."""

    dataset: str
    rows: pd.DataFrame  # those that have a published number, indexed by model
    no_projection: float  # the score of the classifier on all features, or NaN

    @property
    def is_partial(self) -> bool:
        return bool(self.rows["partial"].notna().any())

    @property
    def has_papers_features(self) -> bool:
        return not has_own_features(self.dataset)

    @property
    def gaps(self) -> pd.Series:
        return self.rows["difference"].abs()

    @property
    def close(self) -> int:
        return int((self.gaps <= MARGIN).sum())

    @property
    def close_without_projection(self) -> int:
        """How many published numbers would count as matched if every method were replaced by no projection."""
        return int(((self.rows["published"] - self.no_projection).abs() <= MARGIN).sum())

    @property
    def pairs_in_order(self) -> tuple[int, int]:
        """The number of pairs of methods that are in the paper's order, and the number that the paper orders."""
        ours, theirs = self.rows["mean"], self.rows["published"]
        pairs = [(a, b) for a, b in combinations(self.rows.index, 2) if theirs[a] != theirs[b]]
        return sum((ours[a] - ours[b]) * (theirs[a] - theirs[b]) > 0 for a, b in pairs), len(pairs)

    def gaps_by_kind(self) -> dict[str, pd.Series]:
        """Group the differences by kind: proposed models, baselines, and methods for all views or for one."""
        kinds = [_SINGLE_VIEW if model.startswith("view_") else _KINDS.get(model) for model in self.rows.index]
        return {str(kind): gaps for kind, gaps in self.gaps.groupby(pd.Series(kinds, self.rows.index), sort=False)}


def agreements(tables: list[pd.DataFrame]) -> list[Agreement]:
    """Return the agreement on each dataset of these tables, with those that have the paper's features first."""
    found = []
    for table in tables:
        for dataset, rows in table[table["metric"].isin(MAIN_METRICS)].groupby("dataset", sort=False):
            rows = rows.set_index("model")
            if len(compared := rows.dropna(subset="difference")):
                found.append(Agreement(str(dataset), compared, rows["mean"].get("all_features", float("nan"))))
    return sorted(found, key=lambda agreement: not agreement.has_papers_features)


def agreement_table(found: list[Agreement]) -> TextTable:
    """Tabulate how close each dataset is, with one row for each."""
    grid = TextTable(
        "The published accuracies (Table 2) and average precisions (Table 4), against omva's.",
        [
            "Dataset",
            "Features",
            f"Within {MARGIN}",
            f"Within {MARGIN} of no projection",
            "Mean gap",
            "Largest gap",
            "Pairs in the paper's order",
            "Best in the paper",
            "Best here",
        ],
        notes=[
            f"The first count is of the methods that omva reproduces to within {MARGIN}. The second is of the "
            f"published numbers that lie within {MARGIN} of what the classifier scores on all features, with no "
            "projection. Where the second count is high, the first says little.",
            "A random order would put half of the pairs of methods in the paper's order. Two methods with nearly equal "
            "means can also swap places by chance.",
            "Where omva computes its own image features, only the order of the methods can be compared.",
        ],
    )
    for agreement in found:
        rows, count = agreement.rows, len(agreement.rows)
        features = "the paper's" if agreement.has_papers_features else "omva's own"
        if agreement.is_partial:
            features += f" ({rows['partial'].dropna().iloc[0]})"
        grid.add(
            title(agreement.dataset),
            features,
            f"{agreement.close} of {count}",
            "-" if pd.isna(agreement.no_projection) else f"{agreement.close_without_projection} of {count}",
            f"{agreement.gaps.mean():.3f}",
            f"{agreement.gaps.max():.3f} ({title(str(agreement.gaps.idxmax()))})",
            "{} of {}".format(*agreement.pairs_in_order),
            title(str(rows["published"].idxmax())),
            title(str(rows["mean"].idxmax())),
        )
    return grid


def what_can_be_checked(tables: list[pd.DataFrame]) -> str:
    """Say which datasets have the paper's own features, and how many of the published numbers that covers."""
    found = agreements(tables)
    whole = [title(own.dataset) for own in found if own.has_papers_features and not own.is_partial]
    partly = [title(own.dataset) for own in found if own.has_papers_features and own.is_partial]
    other_features = [title(own.dataset) for own in found if not own.has_papers_features]
    compared = sum(
        int((table["difference"].notna() & ~table["dataset"].map(has_own_features)).sum()) for table in tables
    )
    places = [*whole, *(f"part of {name}" for name in partly)]
    text = (
        f"omva has the paper's own features for {listed(places) or 'none of the datasets'}. That covers {compared} of "
        f"the {len(published())} numbers in Tables 2 and 4."
    )
    if other_features:
        text += f" The paper's image features are not public, so omva computes its own for {listed(other_features)}."
    return text


def how_close(found: list[Agreement]) -> str:
    """Say which groups of numbers match closely, which do not match at all, and how little a count of matches means."""
    found = [agreement for agreement in found if agreement.has_papers_features]
    matching, missing, uninformative = [], [], []
    for agreement in found:
        name, metric = title(agreement.dataset), in_sentence(agreement.rows["metric"].iloc[0])
        for kind, gaps in agreement.gaps_by_kind().items():
            if gaps.max() <= FLAT:
                matching.append(f"the {kind} on {name} (within {gaps.max():.4f} in {metric})")
            elif gaps.min() > MARGIN:
                missing.append(f"On {name}, none of the {len(gaps)} {kind} is within {MARGIN} in {metric}.")
        if not agreement.is_partial and 3 * agreement.close_without_projection >= 2 * len(agreement.rows):
            uninformative.append(
                f"{agreement.close_without_projection} of the {len(agreement.rows)} published numbers on {name}"
            )

    sentences = [f"These match closely: {listed(matching)}."] if matching else []
    sentences += missing
    if counts := [f"{own.close} of {len(own.rows)} on {title(own.dataset)}" for own in found if not own.is_partial]:
        sentences.append(f"Over all methods, omva is within {MARGIN} of the published number for {listed(counts)}.")
    if uninformative:
        sentences.append(
            f"That is weak evidence: the classifier on all features, with no projection, is itself within {MARGIN} of "
            f"{listed(uninformative)}."
        )
    return " ".join(sentences)


def same_order(found: list[Agreement]) -> str:
    """Say how many pairs of methods come in the paper's order, on each complete dataset with the paper's features."""
    counts = [
        "{} of {} on {}".format(*agreement.pairs_in_order, title(agreement.dataset))
        for agreement in found
        if agreement.has_papers_features and not agreement.is_partial
    ]
    return (
        f"Of all pairs of methods, the paper's order is kept by {listed(counts)}. Chance would keep half."
        if counts
        else ""
    )
