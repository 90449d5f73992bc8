"""The warnings of one run. Each has a kind and a subject, so that no code needs to search its text."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import Any, Self

from .console import note


class WarningKind(StrEnum):
    """What a warning is about."""

    READING = "reading"  # The loader left something out, matched it loosely or read it as missing.
    DATA = "data"  # The data can be used, but something in it may make the scores mislead.
    SPLITS = "splits"  # A training or test set is too small, or lacks a class.
    SETTINGS = "settings"  # A key had no effect, or a default took its place.
    FIT = "fit"  # A model warned while it was being fitted.
    FAILURE = "failure"  # A score is missing, because a fit failed or a method was skipped.
    UNKNOWN = "unknown"  # The warning was saved by a release that recorded no kinds.


class RunWarning(str):
    """The text of a warning, with its `kind` and its `subject`: the name of a model, a dataset or a key."""

    kind: WarningKind
    subject: str

    def __new__(cls, text: str, kind: WarningKind = WarningKind.UNKNOWN, subject: str = "") -> Self:
        warning = super().__new__(cls, text)
        warning.kind, warning.subject = kind, subject
        return warning

    def introduced_by(self, words: str) -> "RunWarning":
        """Return the same warning with some words in front."""
        return RunWarning(words + self, self.kind, self.subject)


class WarningLog:
    """Collects the warnings of a run, and prints each once as it arrives."""

    def __init__(self) -> None:
        self._warnings: dict[RunWarning, None] = {}  # This serves as an ordered set.

    def add(self, warnings: Iterable[RunWarning], *, quietly: bool = False) -> None:
        """Keep those warnings that are new, and print them unless `quietly`."""
        for warning in warnings:
            if warning not in self._warnings:
                self._warnings[warning] = None
                if not quietly:
                    note(f"Warning: {warning}")

    def warn(self, kind: WarningKind, subject: str, text: str) -> None:
        """Keep and print one warning."""
        self.add([RunWarning(text, kind, subject)])

    def __iter__(self) -> Iterator[RunWarning]:
        return iter(self._warnings)


def as_fields(warnings: Iterable[RunWarning]) -> dict[str, Any]:
    """Return the two fields of a record that hold warnings. The list of texts is the one that was released first."""
    warnings = list(warnings)
    details = [{"kind": str(warning.kind), "subject": warning.subject} for warning in warnings]
    return {"warnings": [str(warning) for warning in warnings], "warning_details": details}


def from_fields(record: Any) -> list[RunWarning]:
    """Read the warnings in a record of any release. The first two kept a sweep's as a mapping from text to count."""
    texts, details = list(record.get("warnings") or []), record.get("warning_details") or []
    if len(details) != len(texts):
        return [RunWarning(text) for text in texts]
    known = {str(kind): kind for kind in WarningKind}
    return [
        RunWarning(text, known.get(detail["kind"], WarningKind.UNKNOWN), detail["subject"])
        for text, detail in zip(texts, details, strict=True)
    ]
