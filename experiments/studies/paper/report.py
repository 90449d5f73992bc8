"""The report: one self-contained page, made from what is in the results folder. It fits nothing."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

from markupsafe import Markup

from omva import InputError
from omva.internal.wording import listed

from ...output import TextTable, picture, plotting, write_page
from ...output.glossary import method_names
from ...output.labels import data_notes, method, title
from ...results import Presentation, Results
from ..compare.layouts import pairs_table
from ..stored import Artefact, ResultFiles, reading
from . import layouts
from .agreement import agreement_table, agreements
from .claims import GROUPS
from .convergence_figure import convergence_panels
from .curve_panels import panels_of
from .findings import DEFAULT, Findings
from .readings import readings_section
from .second_opinions import Judgement, across_readings, what_readings_show
from .short_answer import main_tables, short_answer
from .study import PaperStudy
from .suites import CLUSTERING_SUITES, SUITES, suite_section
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
    "figure2": (
        "Figure 2: accuracy against alpha",
        "Each point uses the best k for its alpha. The figure includes smaller values of alpha than Table 2 tries.",
    ),
    "figure3": ("Figure 3: accuracy against the training size", "Each point uses the best k and alpha for its size."),
    "figure4": ("Figure 4: multi-label metrics against k", "Each point uses the best alpha for its k and metric."),
    "regularisation": (
        "Regularisation by a ridge or by stopping early",
        "Each point uses alpha = {alpha} and the best k. Where the ridge varies, each model is solved to convergence. "
        "Where the number of iterations varies, there is no ridge, and LOECG runs exactly as the paper states it, on "
        "the first {max_iter_splits} splits. Those panels also solve the baselines by LOECG, which the paper does not. "
        "A baseline's accuracy can collapse as the iterations increase, because LOECG then brings its columns close "
        "to the same direction without converging.",
    ),
}
_FORMS = {"": "", "_comparison": "Beside the published numbers", "_paired": "Paired differences"}
#: The folder of results_dir that has each of the results in the report.
_FOLDERS = {
    **dict.fromkeys(_TABLES, "tables"),
    **dict.fromkeys([*_FIGURES, "robustness", "convergence"], "figures"),
    **{name: name for name in ("readings", *CLUSTERING_SUITES, "suite", *SUITES)},
}


def _using(found: dict[str, Artefact], *names: str) -> AbstractContextManager[None]:
    """Name the files of these results in the message, if they turn out to be damaged while they are used."""
    stored = [found[name].files for name in names if name in found]
    return reading(*(path for files in stored if files for path in files.paths))


def _table_forms(artefact: Artefact) -> dict[str, TextTable]:
    """Return the table itself under an empty heading, and then its other forms under theirs."""
    forms = layouts.table_forms(artefact.table, artefact.scores, artefact.record)
    return {_FORMS[suffix]: grid for suffix, grid in forms.items()}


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
    if readings and readings.files and readings.files.csv("curves").exists():
        curves = readings.files.read_table("curves")
    judgements = {}
    for claim in (claim for group in GROUPS for claim in group.claims):
        with _using(found, claim.source):
            verdict = judge(claim, found.get(claim.source))
        with _using(found, "readings"):
            judgements[claim] = Judgement(verdict, across_readings(claim, readings, curves))
    return judgements


def _readings(judgements: list[Judgement], artefact: Artefact) -> dict[str, Any]:
    return readings_section(artefact.table, artefact.record) | {"summary": what_readings_show(judgements, artefact)}


def _robustness(folder: Path, artefact: Artefact) -> dict[str, Any]:
    pictures = []
    for image in (folder / "robustness.png", folder / "robustness_training.png"):
        if image.exists():
            with reading(image):
                pictures.append(picture(image, "Accuracy against noise, on each dataset"))
    return {"table": layouts.robustness_table(artefact.table, artefact.record), "pictures": pictures}


def _convergence(artefact: Artefact) -> list[Markup]:
    """Draw the panels of the figure of convergence and cost one by one."""
    assert artefact.files is not None
    pictures = []
    for draw in convergence_panels(artefact.table, artefact.files.read_table("history")):
        figure, ((axes,),) = plotting.panels(1, 1, width=4.2, height=2.9)
        pictures.append(picture(figure, draw(axes)))
    return pictures


def _provenance(artefacts: dict[str, Artefact]) -> list[TextTable]:
    """Tabulate the versions that computed each result, and the data that they were computed from."""
    code = TextTable(
        "The software that computed each result, which is named as in the folder of results. The code's checksum "
        "covers all of omva's source that can affect a score.",
        ["Result", "Code's checksum", "Python", "NumPy", "SciPy", "scikit-learn", "Seed"],
    )
    data = TextTable("The data that they were computed from.", ["Dataset", "Samples", "Views", "SHA-256", "Partial"])
    seen: dict[tuple[str, str], Any] = {}
    for stem, (*_, record) in artefacts.items():
        with _using(artefacts, stem):
            versions = [record["environment"][name] for name in ("code", "python", "numpy", "scipy", "scikit-learn")]
            code.add(stem, *map(str, versions), str(record["protocol"]["seed"]))
            seen |= {(name, str(facts["fingerprint"])): facts for name, facts in record["data"].items()}
    for (name, fingerprint), facts in seen.items():
        data.add(title(name), str(facts["samples"]), str(len(facts["views"])), fingerprint[:16], str(facts["partial"]))
    return [code, data]


def _write(found: dict[str, Artefact], results_dir: Path, folder: Path) -> list[Path]:
    """Write the page into `folder`. A section whose results were not found says that it was not run."""

    def section(name: str, make: Callable[[Artefact], Any]) -> Any:
        with _using(found, name):
            return make(found[name]) if name in found else None

    judgements = _judgements(found)
    sections = {
        "readings": section("readings", partial(_readings, list(judgements.values()))),
        "tables": [(stem, heading, section(stem, _table_forms) or {}) for stem, heading in _TABLES.items()],
        "figures": [(stem, heading, section(stem, partial(_figure, stem))) for stem, (heading, _) in _FIGURES.items()],
        "robustness": section("robustness", partial(_robustness, results_dir / "figures")),
        "convergence": section("convergence", _convergence),
        "clustering": [(name, heading, section(name, suite_section)) for name, heading in CLUSTERING_SUITES.items()],
        "suites": [(name, heading, section(name, suite_section)) for name, heading in SUITES.items()],
    }
    with _using(found, "suite", "table2", "table2_tuned", "table4"):
        findings = Findings.of(found)
        sections["short_answer"] = short_answer(found, judgements, findings)
        sections["agreement"] = agreement_table(agreements(main_tables(found)))
        sections["across"] = _across_datasets(findings, found.get("suite"), folder / "figures")
    records = [artefact.record for artefact in found.values()]
    page = write_page(
        folder / "report.html",
        Path(__file__).with_name("report.html.jinja"),
        "Orthogonal multi-view analysis: a check of the paper",
        method_names=method_names(model for artefact in found.values() for model in artefact.table.get("model", ())),
        groups=GROUPS,
        judgements=judgements,
        absent=sorted({title(name) for record in records for name in record["absent"]}),
        partial=sorted({text.removeprefix("† ") for record in records for text in data_notes(record)}),
        provenance=_provenance(found),
        made_from=" ".join(found),
        **sections,
    )
    return [page]


def made_from(page: Path) -> list[str]:
    """Return the names of the results from which an earlier report was made."""
    text = page.read_text("utf-8", "replace") if page.is_file() else ""
    match = re.search(r'data-made-from="([\w ]*)"', text)
    return match[1].split() if match else []


def report(study: PaperStudy) -> Results:
    """Make the report from all that is in results_dir. It never replaces a report that was made from more."""
    study.warn_that_it_ignores_the_protocol()
    results_dir = study.results_dir
    stored = {name: ResultFiles.of(results_dir, folder, name).read() for name, folder in _FOLDERS.items()}
    found = {name: artefact for name, artefact in stored.items() if artefact}
    if not found:
        raise InputError(f"{results_dir} holds no tables or figures. Run `make tables` or experiment=table2 first.")
    folder, remarks = results_dir, []
    if lacking := [name for name in made_from(results_dir / "report.html") if name in stored and name not in found]:
        folder = results_dir / "runs" / "experiments" / "report"
        remarks.append(
            f"{results_dir / 'report.html'} was not replaced, because it was made from results that are no longer "
            f"there: {listed(lacking)}. Restore them from git, run those experiments again, or delete the old page."
        )
    presentation = Presentation(folder, lambda: remarks, partial(_write, found, results_dir), has_record=False)
    return Results({}, {}, presentation)
