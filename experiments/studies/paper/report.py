"""The report: one self-contained page, made from what is in the results folder. It fits nothing."""

from pathlib import Path
from typing import Any

from omva import InputError

from ...output import Grid, picture, plotting, write_page
from ...output.files import read_csv
from ...output.labels import data_notes, method, title
from ..compare.layouts import pairs_table
from ..stored import Artefact, read_artefact, read_comparison
from . import layouts
from .agreement import agreement_table, agreements
from .claims import GROUPS
from .curve_panels import panels_of
from .findings import DEFAULT, Findings
from .paired import paired_differences
from .readings import readings_section
from .second_opinions import Judgement, across_readings, what_readings_show
from .short_answer import short_answer
from .suites import SUITES, suite_section
from .verdicts import Claim, judge

_TABLES = {
    "table1": "Table 1: the multi-class datasets",
    "table2": "Table 2: accuracy",
    "table2_tuned": "Table 2 with every method tuned",
    "table3": "Table 3: the multi-label datasets",
    "table4": "Table 4: multi-label metrics",
    "table4_tuned": "Table 4 with every method tuned",
}
#: The heading and the caption of each figure.
_FIGURES = {
    "figure1": ("Figure 1: accuracy against k", "Each point uses the best alpha for its k."),
    "figure2": ("Figure 2: accuracy against alpha", "Each point uses the best k for its alpha."),
    "figure3": ("Figure 3: accuracy against the training size", "Each point uses the best k and alpha for its size."),
    "figure4": ("Figure 4: multi-label metrics against k", "Each point uses the best alpha for its k and metric."),
    "regularisation": (
        "Regularisation by a ridge or by stopping early",
        "Each point uses alpha = {alpha} and the best k. Where the ridge varies, each model is solved to convergence. "
        "Where the number of iterations varies, there is no ridge, and LOECG runs exactly as the paper states it, on "
        "the first {max_iter_splits} splits. The paper does not use LOECG for its baselines. If a baseline's curve "
        "falls there, the solver is the cause: columns that have not converged can be nearly parallel.",
    ),
}


def _table_forms(stem: str, artefact: Artefact) -> dict[str, Grid]:
    """Return the table itself under an empty heading, and then its other forms under theirs."""
    _, table, scores, record = artefact
    if "samples" in table:
        return {"": layouts.sizes_table(table, record)}
    arrange = layouts.accuracy_table if stem.startswith("table2") else layouts.multilabel_table
    forms = {"": arrange(table, record), "Beside the published numbers": layouts.comparison_table(table, record)}
    if scores is not None:
        forms["Paired differences"] = layouts.paired_table(paired_differences(scores), record)
    return forms


def _figure(stem: str, artefact: Artefact) -> dict[str, Any]:
    """Draw a figure again, panel by panel, so that the page can stack the panels on a narrow screen."""
    panels = panels_of(artefact.table)
    figures = [panel.alone() for panel in panels]
    legend = plotting.take_legend(figures)
    return {
        "caption": _FIGURES[stem][1].format(**artefact.record["experiment"]),
        "legend": picture(legend, "The line of each method") if figures else "",
        "panels": [
            picture(figure, f"{title(panel.dataset)}: {title(panel.curves['metric'].iloc[0])} against {panel.along}")
            for panel, figure in zip(panels, figures, strict=True)
        ],
        "absent": [f"{title(name)}: {reason}." for name, reason in artefact.record["absent"].items()],
    }


def _across_datasets(findings: Findings, suite: Artefact | None, folder: Path) -> dict[str, Any]:
    """Gather the tests of orthogonality across datasets. Their picture is also saved in `folder`, for the README."""
    figure = findings.figure()
    saved = plotting.save(figure, folder / "findings") if figure else []
    tables = [
        pairs_table(findings.orthogonality, "Each orthogonal model against its counterpart: one family of tests."),
        pairs_table(findings.default_against_the_rest, f"The {title(DEFAULT)} against the rest: a second family."),
        findings.ranks_table(),
    ]
    return {
        "findings": findings.answers(),
        "picture": picture(saved[0], "Differences in accuracy between pairs of methods, by dataset") if saved else "",
        "datasets": len(findings.means),
        "method": method(suite.record, suite.scores) if suite else "",
        "tables": [grid for grid in tables if grid.rows],
    }


def _judgements(found: dict[str, Artefact]) -> dict[Claim, Judgement]:
    readings, curves = found.get("readings"), None
    if readings and readings.path and readings.path.with_name("curves.csv").is_file():
        curves = read_csv(readings.path.with_name("curves.csv"))
    return {
        claim: Judgement(judge(claim, found.get(claim.source)), across_readings(claim, readings, curves))
        for group in GROUPS
        for claim in group.claims
    }


def _readings(artefact: Artefact, judgements: list[Judgement]) -> dict[str, Any]:
    return readings_section(artefact.table, artefact.record) | {"summary": what_readings_show(judgements, artefact)}


def _robustness(artefact: Artefact, folder: Path) -> dict[str, Any]:
    images = sorted(folder.glob("robustness*.png"))
    return {
        "table": layouts.robustness_table(artefact.table, artefact.record),
        "pictures": [picture(image, "Accuracy against noise, on each dataset") for image in images],
    }


def _provenance(artefacts: dict[str, Artefact]) -> list[Grid]:
    """Tabulate the versions that computed each result, and the data that they were computed from."""
    code = Grid("What computed each result.", ["Result", "Code", "Python", "NumPy", "SciPy", "scikit-learn", "Seed"])
    data = Grid("The data that they were computed from.", ["Dataset", "Samples", "Views", "SHA-256", "Partial"])
    seen: dict[tuple[str, str], Any] = {}
    for stem, (*_, record) in artefacts.items():
        versions = [record["environment"][name] for name in ("code", "python", "numpy", "scipy", "scikit-learn")]
        code.add(stem, *versions, str(record["protocol"]["seed"]))
        seen |= {(name, facts["fingerprint"]): facts for name, facts in record["data"].items()}
    for (name, fingerprint), facts in seen.items():
        data.add(title(name), str(facts["samples"]), str(len(facts["views"])), fingerprint[:16], facts["partial"])
    return [code, data]


def write_report(results_dir: Path) -> Path:
    """Write report.html in `results_dir`. What has not been run is marked so."""
    wanted = {name: read_comparison(results_dir / name) for name in ("suite", *SUITES, "readings")}
    wanted |= {stem: read_artefact(results_dir / "tables", stem) for stem in _TABLES}
    wanted |= {stem: read_artefact(results_dir / "figures", stem) for stem in (*_FIGURES, "robustness")}
    found = {stem: artefact for stem, artefact in wanted.items() if artefact}
    if not found:
        raise InputError(f"{results_dir} holds no tables or figures. Run `make tables` or experiment=table2 first.")

    records = [artefact.record for artefact in found.values()]
    judgements, findings = _judgements(found), Findings.of(found)
    return write_page(
        results_dir / "report.html",
        Path(__file__).with_name("report.html.jinja"),
        "Orthogonal multi-view analysis: a check of the paper",
        short_answer=short_answer(found, judgements, findings),
        agreement=agreement_table(agreements([found[stem].table for stem in ("table2", "table4") if stem in found])),
        groups=GROUPS,
        judgements=judgements,
        readings=_readings(found["readings"], list(judgements.values())) if "readings" in found else None,
        tables=[
            (stem, heading, _table_forms(stem, found[stem]) if stem in found else {})
            for stem, heading in _TABLES.items()
        ],
        figures=[
            (stem, heading, _figure(stem, found[stem]) if stem in found else None)
            for stem, (heading, _) in _FIGURES.items()
        ],
        robustness=_robustness(found["robustness"], results_dir / "figures") if "robustness" in found else None,
        across=_across_datasets(findings, found.get("suite"), results_dir / "figures"),
        suites=[
            (name, heading, suite_section(found[name]) if name in found else None) for name, heading in SUITES.items()
        ],
        absent=sorted({title(name) for record in records for name in record["absent"]}),
        partial=sorted({text.removeprefix("† ") for record in records for text in data_notes(record)}),
        provenance=_provenance(found),
    )
