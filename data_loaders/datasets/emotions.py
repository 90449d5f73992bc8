"""Mulan's emotions: 593 pieces of music, each with some of six moods."""

from pathlib import Path

from omva import Dataset, InputError

from ..formats.arff import read_arff
from ..formats.plain import RESTORE
from .completeness import check_no_excess, missing, shortfall

N_SAMPLES = 593


def load_emotions(data_dir: Path) -> Dataset:
    """Load ``data_dir/emotions``. Timbre is view 1, because that order matches Table 4's single-view rows."""
    folder = data_dir / "emotions"
    arff, xml = folder / "emotions.arff", folder / "emotions.xml"
    if not (arff.is_file() and xml.is_file()):
        raise missing("emotions", data_dir, f"{arff.name} and {xml.name}", folder)
    table = read_arff(arff)
    labels = table.mulan_labels(xml)
    X = table.numbers([column for column in range(len(table.attributes)) if column not in labels])
    Y = table.indicators(labels).astype(int)
    if (X.shape[1], Y.shape[1]) != (72, 6):
        raise InputError(f"{arff} has {X.shape[1]} features and {Y.shape[1]} labels, not 72 and 6. {RESTORE}")
    check_no_excess(len(Y), N_SAMPLES, arff)
    return Dataset(
        "emotions",
        [X[:, :64], X[:, 64:]],
        Y,
        view_names=["timbre", "rhythm"],
        partial=shortfall(samples=(len(Y), N_SAMPLES)),
        has_all_samples=len(Y) == N_SAMPLES,
        label_names=[table.attributes[column].name for column in labels],
    )
