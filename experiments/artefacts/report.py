"""One self-contained page, from the tables and figures in the results folder. It fits nothing."""

import base64
import json
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import Environment, StrictUndefined

from omva import InputError

from ..console import note
from ..display import Grid
from ..files import FORMAT_VERSION, write
from ..labels import title
from ..provenance import code_fingerprint
from . import layouts
from .claims import CLAIMS, RULE, judge

_TABLES = {
    "table2": "Table 2: accuracy under the paper's protocol",
    "table2_tuned": "Table 2 with every method tuned alike",
    "table4": "Table 4: label sets under the paper's protocol",
    "table4_tuned": "Table 4 with every method tuned alike",
    "table1": "Table 1: multi-class datasets",
    "table3": "Table 3: multi-label datasets",
}
_FIGURES = {
    "figure1": ("Figure 1: accuracy against k", "At the best alpha for each k."),
    "figure2": ("Figure 2: accuracy against alpha", "At the best k for each alpha."),
    "figure3": ("Figure 3: accuracy against the training fraction", "At the best k and alpha for each fraction."),
    "figure4": ("Figure 4: multi-label metrics against k", "At the best alpha for each k and metric."),
    "regularisation": (
        "Regularisation: a ridge, or stopping LOECG early",
        "At alpha = {alpha} and the best k. Left: solved to convergence. Right: no ridge, LOECG cut short, on the "
        "first {max_iter_splits} splits. The paper does not use LOECG for its baselines. Here they get it too, "
        "and GMA and MvMDA collapse because their unconverged columns become nearly parallel.",
    ),
}


class Artefact(NamedTuple):
    path: Path  # of its CSV
    table: pd.DataFrame
    record: dict[str, Any]


def _read(folder: Path, stem: str) -> Artefact | None:
    path, record_path = folder / f"{stem}.csv", folder / f"{stem}.json"
    if not (path.is_file() and record_path.is_file()):
        return None
    try:
        record = json.loads(record_path.read_text("utf-8"))
        if record["format_version"] <= FORMAT_VERSION:
            return Artefact(path, pd.read_csv(path, dtype=str if stem in ("table1", "table3") else None), record)
    except (ValueError, KeyError) as error:
        raise InputError(f"{path} or its record is damaged ({error}). Run that experiment again.") from error
    raise InputError(f"{record_path} was written by a later omva. Upgrade, or run that experiment again.")


def _grids(artefact: Artefact) -> dict[str, Grid]:
    """The table itself, then its other forms."""
    path, table, record = artefact
    if "samples" in table:
        return {"": layouts.sizes_table(table, record)}
    arrange = layouts.accuracy_table if record["experiment"]["name"] == "table2" else layouts.multilabel_table
    return {
        "": arrange(table, record),
        "Beside the published figures": layouts.comparison_table(table, record),
        "Paired differences": layouts.paired_table(pd.read_csv(path.with_stem(f"{path.stem}_paired")), record),
    }


def _provenance(artefacts: dict[str, Artefact]) -> list[Grid]:
    code = Grid(
        "What computed each artefact.", ["Artefact", "Code", "Python", "NumPy", "SciPy", "scikit-learn", "Seed"]
    )
    data = Grid("What it was computed from.", ["Dataset", "Samples", "Views", "SHA-256", "Partial"])
    seen: dict[tuple[str, str], Any] = {}
    for stem, (_, _, record) in artefacts.items():
        versions = [record["environment"][name] for name in ("code", "python", "numpy", "scipy", "scikit-learn")]
        code.add(stem, *versions, str(record["protocol"]["seed"]))
        seen |= {(name, found["fingerprint"]): found for name, found in record["data"].items()}
    for (name, fingerprint), found in seen.items():
        data.add(title(name), str(found["samples"]), str(len(found["views"])), fingerprint[:16], found["partial"])
    return [code, data]


def write_report(results_dir: Path) -> Path:
    wanted = {stem: _read(results_dir / "tables", stem) for stem in _TABLES}
    wanted |= {stem: _read(results_dir / "figures", stem) for stem in _FIGURES}
    found = {stem: artefact for stem, artefact in wanted.items() if artefact}
    if not found:
        raise InputError(f"{results_dir} holds no tables or figures. Run `make tables` or experiment=table2 first.")
    stale = [stem for stem, artefact in found.items() if artefact.record["environment"]["code"] != code_fingerprint()]
    if stale:
        note(f"Warning: other code computed {', '.join(stale)}. Run those experiments again to bring them up to date.")

    def figure(stem: str) -> dict[str, str]:
        path, _, record = found[stem]
        image = base64.b64encode(path.with_suffix(".png").read_bytes()).decode()
        return {"image": image, "caption": _FIGURES[stem][1].format(**record["experiment"])}

    records = [artefact.record for artefact in found.values()]
    template = Path(__file__).with_name("report.html.jinja").read_text("utf-8")
    page = (
        Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
        .from_string(template)
        .render(
            rule=RULE,
            verdicts={
                heading: [
                    judge(claim, found[claim.source].table if claim.source in found else None) for claim in claims
                ]
                for heading, claims in CLAIMS.items()
            },
            tables=[(stem, heading, _grids(found[stem]) if stem in found else {}) for stem, heading in _TABLES.items()],
            figures=[
                (stem, heading, figure(stem) if stem in found else None) for stem, (heading, _) in _FIGURES.items()
            ],
            absent=sorted({title(name) for record in records for name in record["absent"]}),
            partial=sorted({text.removeprefix("† ") for record in records for text in layouts.data_notes(record)}),
            stale=stale,
            provenance=_provenance(found),
        )
    )
    return write(results_dir / "report.html", page + "\n")
