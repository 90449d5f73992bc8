"""Open the results that a study saved, in this release or an earlier one."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from omva import InputError
from omva.internal.wording import some

from .output import TextTable
from .output.files import read_csv
from .output.record import Record, read_record
from .results import Presentation, Results
from .studies.compare import output as comparison_output
from .studies.compare.comparison import Comparison


def _record_of(path: Path) -> Path:
    """Find the record in a run folder, or that of one study in a folder that several share."""
    if not path.is_dir():
        if (named := path.with_suffix(".json")).is_file():
            return named
        raise InputError(f"There is no folder {path}. Give the folder that a run wrote, which holds its record.json.")
    if (path / "record.json").is_file():
        return path / "record.json"
    records = [record for record in sorted(path.glob("*.json")) if record.with_suffix(".csv").is_file()]
    if len(records) == 1:
        return records[0]
    choices = [record.with_suffix("") for record in records] or sorted(own.parent for own in path.rglob("record.json"))
    remedy = f"Name one of: {some(choices)}." if choices else "Give the folder that a run wrote."
    raise InputError(f"{path} is not the folder of one run. {remedy}")


def _files_of(record: Path) -> list[Path]:
    """List the files that belong with a record."""
    if record.stem == "record":
        return sorted(path for path in record.parent.rglob("[!.]*") if path.is_file())
    stems = [other.stem for other in record.parent.glob("*.json")]

    def owner(path: Path) -> str | None:
        return max((stem for stem in stems if f"{path.stem}_".startswith(f"{stem}_")), key=len, default=None)

    return sorted(path for path in record.parent.iterdir() if path.is_file() and owner(path) == record.stem)


def _copy(files: list[Path], origin: Path, folder: Path) -> list[Path]:
    copies = [folder / path.relative_to(origin) for path in files]
    for path, copy in zip(files, copies, strict=True):
        if path.resolve() != copy.resolve():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    return copies


def _layout(record: Record, tables: Mapping[str, pd.DataFrame]) -> Callable[[], Sequence[TextTable | str]] | None:
    """Return what shows a saved comparison as it was first shown. Any other study gets the general layout."""
    if not {"summary", "scores", "tests"} <= set(tables) or "reference" not in record.get("experiment", {}):
        return None
    comparison = Comparison(tables["summary"], tables["scores"], record, tables.get("grid"), tables.get("times"))
    return partial(comparison_output.shown, comparison)


def load_results(folder: str | Path) -> Results:
    """Open results that were saved by the command or by `Results.save`, in any release of omva.

    Parameters
    ----------
    folder : str or Path
        The folder of one run. Where several studies share a folder, add the study's name, as in
        "results/tables/table2".

    Returns
    -------
    Results
        It has the tables, the warnings and the record, but not the models or the data, so it cannot `refit`.
    """
    record_path = _record_of(Path(folder).expanduser())
    record, files, origin = read_record(record_path), _files_of(record_path), record_path.parent
    stem = None if record_path.stem == "record" else record_path.stem
    tables, others = {}, []
    for path in files:
        name = path.stem if stem is None else path.stem.removeprefix(stem).removeprefix("_") or "summary"
        if path.suffix == ".csv" and path.parent == origin and (table := _read_table(path, name)) is not None:
            tables[name] = table
        elif path != record_path:
            others.append(path)
    presentation = Presentation(origin, _layout(record, tables), partial(_copy, others, origin), stem)
    results = Results(record, tables, presentation)
    results.folder = origin
    return results


def _read_table(path: Path, name: str) -> pd.DataFrame | None:
    """Read a CSV file. One of the main tables must be sound, but any other may be the user's, and is ignored."""
    needed = {"scores": {"model", "metric", "value"}, "grid": {"model", "metric", "mean"}, "summary": {"dataset"}}
    try:
        table = read_csv(path)
        if lacking := needed.get(name, set()) - set(table):
            raise ValueError(f"it has no column {min(lacking)}")
    except ValueError as error:
        if name in (*needed, "tests", "predictions"):
            raise InputError(f"{path} is damaged ({error}). Run its experiment again.") from error
        return None
    return table
