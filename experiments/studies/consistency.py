"""Check that a study's stored files agree with each other. Nothing is fitted, so every number can be checked.

The scores of each split are taken as given. The means must follow from them, and so must the tables and pages.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from omva.internal.wording import some

from ..engine.summary import mean_over_splits, published
from ..output.files import read_csv
from ..output.record import Record
from .compare import layouts as comparison_layouts
from .compare import narrow_tables, output
from .compare.comparison import Comparison
from .paper.layouts import table_forms
from .paper.paired import paired_differences
from .paper.readings import nearness
from .paper.report import made_from
from .stored import Artefact, ResultFiles, identifying_columns, reading, row_labels

Complaints = Iterator[str]

_SCORE = re.compile(r"[+-]?\d+\.\d{3,}")
_MEAN_AND_SPREAD = re.compile(r"\d+\.\d+ ± \d+\.\d+")
#: The columns of a derived table that hold a mean, or a difference between means.
_MEANS = ["mean", "difference", "mean_rank", "gap"]


def _differing(path: Path, stored: pd.DataFrame, expected: pd.DataFrame, origin: str) -> Complaints:
    """Complain of the numbers in `expected` that `stored` does not have. Both are indexed by the rows' labels."""
    stored, expected = stored[list(expected)].astype(float).align(expected.astype(float))
    magnitude = np.fmax(100, expected.abs().max(axis="columns"))
    for column in expected:
        # A CSV keeps ten digits of each score, and a spread or a difference is only as exact as those.
        is_same = np.isclose(stored[column], expected[column], rtol=0, atol=1e-8 * magnitude, equal_nan=True)
        rows = zip(stored.index[~is_same], stored[column][~is_same], expected[column][~is_same], strict=True)
        if wrong := [f"{label} is {found:.10g}, not {due:.10g}" for label, found, due in rows]:
            yield f"In {path}, the column {column} does not agree with {origin}: {some(wrong, 3, '; ')}."


def _means_follow_from_scores(files: ResultFiles, table: pd.DataFrame, scores: pd.DataFrame) -> Complaints:
    key = identifying_columns(table)
    by_row = scores.assign(row=row_labels(scores, key))
    expected = mean_over_splits(by_row, ["row"]).set_index("row")
    stored = table.set_axis(row_labels(table, key)).dropna(subset="mean")
    yield from _differing(files.csv("summary"), stored, expected, files.csv("scores").name)


def _published_numbers_are_the_papers(path: Path, table: pd.DataFrame) -> Complaints:
    rows = table.set_axis(row_labels(table, identifying_columns(table))).dropna(subset="published")
    papers = rows[["dataset", "model", "metric"]].join(published()["mean"], on=["dataset", "model", "metric"])["mean"]
    expected = pd.DataFrame({"published": papers, "difference": rows["mean"] - papers})
    yield from _differing(path, rows, expected, "the mean and the paper's number")


def _derived_table_agrees(files: ResultFiles, name: str, expected: pd.DataFrame) -> Complaints:
    if not (path := files.csv(name)).exists():
        return
    with reading(path):
        names = ("dataset", "metric", "model", "counterpart", "scale", "solver", "normalize_columns")
        key = [column for column in names if column in expected]
        stored, expected = (table.set_axis(row_labels(table, key)) for table in (read_csv(path), expected))
        yield from _differing(path, stored, expected.filter(_MEANS), "the scores")


def _rounded_both_ways(table: pd.DataFrame) -> list[pd.DataFrame]:
    """Return the table with its means nudged down, and up. A mean such as 0.9675 may be shown as 0.967 or 0.968."""
    return [table.assign(mean=table["mean"] * factor, std=table["std"] * factor) for factor in (1 - 1e-8, 1 + 1e-8)]


def _scores_in_rows(text: str) -> list[str]:
    """Return the scores in the rows of a Markdown or LaTeX table, in order."""
    rows = [line for line in text.splitlines() if line.startswith("|") or " & " in line]
    return _SCORE.findall("\n".join(rows))


def _is_shown_as(found: str, due: str) -> bool:
    if not due.startswith(("+", "-")):
        return found == due
    # A difference is recomputed from rounded scores, so its last digit may round the other way.
    return abs(float(found) - float(due)) < 1.5 * 10.0 ** -len(due.partition(".")[2])


def _text_shows(path: Path, renderings: list[str]) -> Complaints:
    """Complain unless each score in a Markdown or LaTeX table is that in the same place of one of the renderings."""
    if not path.exists():
        return
    found = _scores_in_rows(path.read_text("utf-8", "replace"))
    due = list(zip(*map(_scores_in_rows, renderings), strict=True))
    if len(found) != len(due):
        yield f"{path} has {len(found)} scores, but the CSV files give {len(due)}."
        return
    wrong = [
        f"{score} in place of {allowed[0]}"
        for score, allowed in zip(found, due, strict=True)
        if not any(_is_shown_as(score, one) for one in allowed)
    ]
    if wrong:
        yield f"{path} does not agree with the CSV files: it has {some(wrong, 3)}."


def _page_shows(path: Path, renderings: list[str]) -> Complaints:
    """Complain unless a page has each "mean ± standard deviation" of a table, as one of its renderings has it."""
    if path.exists():
        shown = set(_MEAN_AND_SPREAD.findall(path.read_text("utf-8", "replace")))
        due = zip(*map(_MEAN_AND_SPREAD.findall, renderings), strict=True)
        if absent := [allowed[0] for allowed in due if shown.isdisjoint(allowed)]:
            yield f"{path} does not agree with the CSV files: it does not show {some(absent, 3)}."


def _papers_table_agrees(files: ResultFiles, table: pd.DataFrame, scores: pd.DataFrame, record: Record) -> Complaints:
    renderings = [table_forms(rounded, scores, record) for rounded in _rounded_both_ways(table)]
    for suffix in renderings[0]:
        yield from _text_shows(
            files.folder / f"{files.stem}{suffix}.md", [own[suffix].markdown() for own in renderings]
        )
        yield from _text_shows(files.folder / f"{files.stem}{suffix}.tex", [own[suffix].latex() for own in renderings])
    if files.stem in made_from(report := files.folder.parent / "report.html"):
        yield from _page_shows(report, [own[""].markdown() for own in renderings])
    yield from _derived_table_agrees(files, "paired", paired_differences(scores))


def _suite_agrees(files: ResultFiles, table: pd.DataFrame, scores: pd.DataFrame, record: Record) -> Complaints:
    for name, derived in output.tables(Comparison(table, scores, record)).items():
        if name not in ("summary", "scores"):
            yield from _derived_table_agrees(files, name, derived)
    renderings = [Comparison(rounded, scores, record).for_readers() for rounded in _rounded_both_ways(table)]
    yield from _text_shows(files.folder / "table.tex", [narrow_tables.tabular(own) for own in renderings])
    pages = ["".join(grid.markdown() for grid in comparison_layouts.score_tables(own)) for own in renderings]
    yield from _page_shows(files.folder / "comparison.html", pages)


def inconsistencies(files: ResultFiles, artefact: Artefact) -> list[str]:
    """Return a sentence for each disagreement among one study's files."""
    _, table, scores, record = artefact
    with reading(*files.paths):
        if "mean" not in table:  # Tables 1 and 3 have no scores.
            return []
        found = [] if scores is None else list(_means_follow_from_scores(files, table, scores))
        if "published" in table:
            found += _published_numbers_are_the_papers(files.csv("summary"), table)
        if scores is None and files.folder.name != "figures":
            found.append(f"{files.csv('scores')} is missing, so the means beside it cannot be checked.")
        if found or scores is None:  # Everything else is derived from the means, so it would only repeat that.
            return found
        if files.folder.name == "tables":
            return list(_papers_table_agrees(files, table, scores, record))
        if files.folder.name == "readings":
            return list(_derived_table_agrees(files, "nearest", nearness(table)))
        return list(_suite_agrees(files, table, scores, record)) if files.stem is None else []
