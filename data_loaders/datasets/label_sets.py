"""Three multi-label datasets from Mulan, beyond the paper's."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from omva import Dataset, InputError

from ..formats.arff import read_arff
from .pinned import Pinned

MULAN = "tsoumakas/mulan/43f6389095ad71984264db4387a8074b22bc7d4a/data/multi-label"
MEMBERS = {
    "birds": Pinned(
        "label_sets/birds",
        f"{MULAN}/birds",
        {
            "birds-train.arff": "8f215db6ee163149901e753977f631ba8bea0e0e8e1abc42b234414822f8ae36",
            "birds-test.arff": "51ba6326d65ccdd7c755b6461280eb6d2769c7f59d8e12fd4250f91e6ca28326",
            "birds.xml": "0f4ea547b2b3d538c8402662daf689e0d4520cc8b4f5ba113c2e7c01700f010f",
        },
    ),
    "cal500": Pinned(
        "label_sets/cal500",
        f"{MULAN}/cal500",
        {
            "cal500.arff": "cfe6097ba5fd6e8584e54911ab9783dcab34e898446b7c9370c71d477eae56d3",
            "cal500.xml": "877e128531268d7661faa3e44f7bb43cbcda829c0895e49879168775b192728c",
        },
    ),
    "yeast": Pinned(
        "yeast",
        f"{MULAN}/yeast",
        {
            "yeast-train.arff": "e759dc991ff54694a4ff9c4314f3be0d6fd2b1994a4b563f57e416394c6aebbd",
            "yeast-test.arff": "4aaac102bff9669a765bf0b378602e5cc8c3b181048282e2f003117b496d552a",
            "yeast.xml": "c3056cc26444b5158b1588d1b73bec9c45429e10f0957ad085903423cb81f247",
        },
    ),
}
#: Each view's attributes, counted from 0. Attribute 259 of birds, the recording's location, is left out.
_VIEWS: dict[str, dict[str, Sequence[int]]] = {
    "birds": {"spectrum": range(153), "segment clusters": range(153, 251), "segment statistics": range(251, 259)},
    "cal500": {"spectral": [c for c in range(68) if c % 17 < 4], "MFCC": [c for c in range(68) if c % 17 >= 4]},
    "yeast": {"expression": range(79), "phylogenetic profile": range(79, 103)},
}


def load_label_set(member: str, data_dir: Path) -> Dataset:
    """Load birds, cal500 or yeast. A training and a test file are joined, and `is_test` tells them apart."""
    if member not in MEMBERS:
        raise InputError(f"There is no multi-label dataset {member!r}. Choose from {', '.join(MEMBERS)}.")
    *files, xml = MEMBERS[member].paths(member, data_dir)
    parts, views = [read_arff(file) for file in files], _VIEWS[member]
    labels, names = parts[0].mulan_labels(xml), [attribute.name for attribute in parts[0].attributes]
    return Dataset(
        member,
        [np.vstack([part.numbers(list(columns)) for part in parts]) for columns in views.values()],
        np.vstack([part.indicators(labels) for part in parts]).astype(int),
        view_names=list(views),
        feature_names=[[names[c] for c in columns] for columns in views.values()],
        is_test=np.repeat([False, True], [len(part.cells) for part in parts]) if len(parts) == 2 else None,
        label_names=[names[c] for c in labels],
    )
