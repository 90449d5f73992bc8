"""What explore keeps in a classifier's `notes_`, so that predict can judge a second cohort against the first."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

import numpy as np

from omva import MultiViewClassifier
from omva.internal.names import canonical

_KEY = "training study"


def digests(names: Iterable[object] | None) -> list[str]:
    """Digest the ids of samples or groups, so that a shared file does not spell them out."""
    texts = [] if names is None else [canonical(str(name)) for name in names]
    plain = [text if isinstance(text, str) else f"{text.normalize():f}" for text in texts]
    return [hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:16] for text in plain]


@dataclass(frozen=True)
class TrainingNotes:
    """Facts about the training study. Each has a default, for classifiers that were saved without them."""

    cross_validated: dict[str, float] = field(default_factory=dict)  # the mean score, by metric
    decides_for: str | None = None  # the metric that the saved classifier's class weights are chosen for
    missing_marks: list[str] = field(default_factory=list)
    sample_digests: list[str] = field(default_factory=list)
    group_digests: list[str] = field(default_factory=list)

    def keep_in(self, classifier: MultiViewClassifier) -> None:
        classifier.notes_[_KEY] = asdict(self)

    @classmethod
    def of(cls, classifier: MultiViewClassifier) -> Self:
        """Read a classifier's notes, ignoring any that a later version added."""
        notes: Mapping[str, Any] = classifier.notes_.get(_KEY, {})
        return cls(**{own.name: notes[own.name] for own in fields(cls) if own.name in notes})

    def knows_samples(self, ids: np.ndarray) -> np.ndarray:
        """Return, for each id, whether a training sample had it."""
        return np.isin(digests(ids), self.sample_digests)

    def knows_groups(self, groups: np.ndarray) -> np.ndarray:
        """Return, for each group's name, whether a training group had it."""
        return np.isin(digests(groups), self.group_digests)
