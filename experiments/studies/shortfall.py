"""Never replace a committed result with less.

A study with default settings writes to the committed files only if it had all the data that they were made from.
Otherwise it writes under results/runs/, and shows its numbers beside the committed and the published ones.
"""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from omva import InputError
from omva.internal.wording import counted, listed

from ..output import TextTable
from ..output.labels import in_sentence, title
from .stored import SIZES, ResultFiles, identifying_columns, row_labels

_MOST_ROWS_SHOWN = 400


def _how_much_less(now: Mapping[str, Any] | None, before: Mapping[str, Any]) -> str:
    """Say how a dataset falls short of what it was, from its entries in two records. Return "" if it does not."""
    if now is None:
        return "absent"
    if now["samples"] < before["samples"]:
        return f"{now['samples']} samples, not {before['samples']}"
    if now["partial"] and not before["partial"]:
        return str(now["partial"])
    if now["partial"] and (lost := [view for view in before["views"] if view not in now["views"]]):
        return f"without {listed(lost)}"
    return ""


@dataclass(frozen=True)
class Shortfall:
    """Why a run may not replace the committed files of its study."""

    committed: ResultFiles
    lacking: dict[str, str]  # For each dataset of which the run had less, how much less.
    differing: list[str]  # The datasets of which it had as much, but with other values.
    damage: str = ""  # Why the committed record cannot be read, if it cannot.

    @classmethod
    def find(cls, committed: ResultFiles, wanted: Iterable[str], data: Mapping[str, Any]) -> "Shortfall | None":
        """Return what a run lacks, if anything. `data` has the facts about each `wanted` dataset that it loaded."""
        if not committed.paths:
            return None
        damage = ""
        try:
            before = committed.read_record()["data"]
        except InputError as error:
            # What the files were made from is unknown, so only a run with every dataset complete may replace them.
            damage, before = str(error), {name: {"samples": 0, "views": {}, "partial": ""} for name in wanted}
        less = {name: _how_much_less(data.get(name), before[name]) for name in wanted if name in before}
        lacking = {name: how for name, how in less.items() if how}
        differing = [
            name
            for name, how in less.items()
            if not (how or damage) and data[name].get("fingerprint") != before[name].get("fingerprint")
        ]
        return cls(committed, lacking, differing, damage) if lacking else None

    def explanation(self, summary: pd.DataFrame, folder: Path, data_dir: Path) -> list[TextTable | str]:
        """Set the run's `summary` beside the committed one, say where its files go, and how to get the rest."""
        parts: list[TextTable | str] = []
        try:
            grid = _side_by_side(summary, self.committed.read_table())
            parts.append(grid if grid.rows else "None of this study's datasets is here, so nothing was recomputed.")
        except InputError as error:
            parts.append(f"The numbers cannot be compared with the committed ones. {error}")
        if self.differing:
            parts.append(f"The data for {listed(self.differing)} is not exactly the same, so its numbers may differ.")

        lacking = listed(f"{name} ({how})" for name, how in self.lacking.items())
        if self.damage:
            reason = (
                f"This run lacks {lacking}, and it is not known what the table was made from. {self.damage} "
                f"To replace it anyway, delete {listed(self.committed.paths)}."
            )
        else:
            reason = f"It was made from data that this run lacks: {lacking}."
        names, place = " ".join(self.lacking), shlex.quote(str(data_dir))
        return [
            *parts,
            f"The committed {self.committed.csv('summary')} was not replaced. {reason}",
            f"This run's files are in {folder}.",
            f"To fetch the rest, run: omva-data {names} --data-dir {place}",
            "`omva-data paper` fetches all of the paper's datasets. In a checkout, the command is in .venv/bin.",
            "",
        ]


def _cell(value: Any, spec: str = ".4f") -> str:
    return "-" if pd.isna(value) else format(value, spec)


def _sizes_side_by_side(fresh: pd.DataFrame, committed: pd.DataFrame) -> TextTable:
    caption = "The sizes that were recomputed, beside the committed and the published ones."
    grid = TextTable(caption, ["Dataset", "Size", "Recomputed", "Committed", "Published"])
    before = {row["dataset"]: row for row in committed.to_dict("records")}
    for row in fresh.dropna(subset="samples").to_dict("records"):
        for size in SIZES:
            values = row[size], before.get(row["dataset"], {}).get(size), row[f"published_{size}"]
            grid.add(title(row["dataset"]), size, *(_cell(value, "") for value in values))
    return grid


def _side_by_side(fresh: pd.DataFrame, committed: pd.DataFrame) -> TextTable:
    """Tabulate each recomputed mean beside the committed and the published one."""
    if "mean" not in fresh:
        return _sizes_side_by_side(fresh, committed)
    key = max(identifying_columns(fresh), identifying_columns(committed), key=len)
    before = dict(zip(row_labels(committed, key), committed["mean"], strict=True))
    fresh = fresh.dropna(subset="mean").astype({"mean": float})
    fresh["committed"] = [before.get(label, float("nan")) for label in row_labels(fresh, key)]
    fresh["change"] = fresh["mean"] - fresh["committed"]

    if len(fresh) > _MOST_ROWS_SHOWN:
        caption = f"The {counted(len(fresh), 'mean')} that were recomputed, against the committed ones."
        grid = TextTable(caption, ["Dataset", "Method", "Means", "Largest change"])
        for (dataset, model), changes in fresh.groupby(["dataset", "model"], sort=False)["change"]:
            grid.add(title(str(dataset)), title(str(model)), str(len(changes)), _cell(changes.abs().max()))
        return grid
    header = ["Dataset", "Method", "Score", "Recomputed", "Committed", "Change", "Published"]
    grid = TextTable("The means that were recomputed, beside the committed and the published ones.", header)
    axes = [name for name in key if name not in ("dataset", "model", "metric")]
    for row, settings in zip(fresh.fillna({"partial": ""}).to_dict("records"), row_labels(fresh, axes), strict=True):
        grid.add(
            title(row["dataset"]) + (" (partial)" if row["partial"] else ""),
            title(row["model"]),
            f"{in_sentence(row['metric'])} {settings}".strip(),
            _cell(row["mean"]),
            _cell(row["committed"]),
            _cell(row["change"], "+z.4f"),
            _cell(row.get("published")),
        )
    return grid
