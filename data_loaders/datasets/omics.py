"""Ten small biological studies, as their publishers saved them."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from omva import Dataset, InputError

from ..console import console
from ..custom.files import from_files
from ..custom.missing import to_dataset
from ..custom.options import Options
from ..formats.r import read_r
from .pinned import Pinned

_BORENSTEIN = "borenstein-lab/microbiome-metabolome-curated-data/89a519d8c832008fbc6e650453e83e2f04858d02/data"
_MALLICK = "himelmallick/IntegratedLearner/980079ff19864d7ddc606be4f5a024dc16d4728f/data"
_MIXOMICS = "mixOmicsTeam/mixOmics/d732983ad52fdd7fb2496a7ca8ac1bec501a63ab/data"
_OMICADE = "aedin/omicade4/102525e271f24fce2da1ecbad5f40ad029256a21/data"
_MIXKERNEL = "cran/mixKernel/5dc064b1380cc746fe66238c3aa69201211b9203/data"
_PRESELECTED = (
    "the features of {} are a subset that its packagers chose, perhaps with the classes in view, "
    "so its scores may be too high"
)


def _curated(study: str, genera: str, metabolites: str, metadata: str) -> Pinned:
    checksums = {"genera.tsv": genera, "mtb.tsv": metabolites, "metadata.tsv": metadata}
    return Pinned(f"omics/{study}", f"{_BORENSTEIN}/processed_data/{study}", checksums)


MEMBERS = {
    "autism": _curated(
        "KANG_AUTISM_2017",
        "4624aab1a7116a1cfb4d23e7ba8c27f44a555a76b399e1d253ee9f211a8b1e16",
        "e055963d115f4aabd9ddfefce8edc8700e7f20c1a014a467e8d45e2953168eed",
        "80362df9d96ada03485a1905e2fd2c63fad19fe6b4b7c1cc3939165c265a5c83",
    ),
    "ibd_families": _curated(
        "JACOBS_IBD_FAMILIES_2016",
        "9c4c87b50767c44c7d2815040ab63ac17a2317968b95e62cd7a51d1ad782bc08",
        "a97741ecf4dbd78d23726d302addb8a3ad1058174e45f46ce53a0fe910a4ae7f",
        "4eca9204d6d3fceb76a64ac2f25dda4744330f1b27a23b18220a1993bbab543f",
    ),
    "adenomas": _curated(
        "KIM_ADENOMAS_2020",
        "0ca35ffb4d41fb7250719112d95b441c20b32eebe40fae848b1224bd9f085476",
        "3173a610338b2821b20007d229954cae53babd301eab7ccbe4b02067f55d8d41",
        "059b2da66c850162460f962cb5027024f2f9e338fd5db14328341e71d1d0ac7e",
    ),
    "colorectal": _curated(
        "SINHA_CRC_2016",
        "19ef9717a162a644dbfaf811203869547e9c18ea3677d04274f61849ea725bf5",
        "34c837a9f7326dd7f0ad42f9b93d6171b329d143f95877a0d41700112db964b6",
        "b8d6e3183800bb3850949f72ae211569ffb58f07e357468f666b367ea8feb5d4",
    ),
    "prism": Pinned(
        "omics",
        _MALLICK,
        {
            "PRISM.RData": "d824a4dc336572035bbd1528b616c11fd4339ee87a5c29416fd9a942d5838139",
        },
    ),
    "pregnancy": Pinned(
        "omics",
        _MALLICK,
        {
            "pregnancy.RData": "789496236d2219ec397359bcacba3aeada7fcd07203ab3670b68ea6d72ad03e4",
        },
    ),
    "breast": Pinned(
        "omics",
        _MIXOMICS,
        {
            "breast.TCGA.rda": "0812db063ceee018470b59249a27289e8231909b9ec858c9b3e8fc9ead67af48",
        },
    ),
    "liver": Pinned(
        "omics",
        _MIXOMICS,
        {
            "liver.toxicity.rda": "af7c3865a437bc616eba63fac2a63e63d1acb234387e87730c97ee8cb5ead65d",
        },
    ),
    "nci60": Pinned(
        "omics",
        _OMICADE,
        {
            "NCI60_4arrays.rda": "e454266ba6324bf50ffc63baf6d9942bbecf05b27f0d2da960018326291457bd",
        },
    ),
    "tara": Pinned(
        "omics",
        _MIXKERNEL,
        {
            "TARAoceans.rda": "abf048c187ae9bf3fed08124dc9e93e620cb9f1d78741531e58c6e476549d243",
        },
    ),
}

Objects = dict[str, Any]  # What an R file's one list holds, by dotted name
Study = tuple[dict[str, pd.DataFrame], pd.DataFrame]  # The views, and a table with `label` and perhaps `group`


def load_omics(member: str, data_dir: Path) -> Dataset:
    """Load one of the studies in ``data_dir/omics``. Those in R's format need the package rdata."""
    if member not in MEMBERS:
        raise InputError(f"There is no omics study {member!r}. Choose from {', '.join(MEMBERS)}.")
    paths = MEMBERS[member].paths(member, data_dir)
    if member not in _FROM_R:
        options = Options(label_column=["Study.Group"], groups="Family_ID" if member == "ibd_families" else None)
        dataset = to_dataset(from_files(list(map(str, paths[:2])), str(paths[2]), options), options)
        return replace(dataset, name=member, view_names=["genera", "metabolites"])
    views, samples = _FROM_R[member]({".".join(key[1:]): value for key, value in read_r(paths[0]).items()})
    warnings = [_PRESELECTED.format(member)] if member in ("breast", "nci60") else []
    for warning in warnings:
        console.print(f"warning: {warning}")
    return Dataset(
        member,
        [view.loc[samples.index].to_numpy(float) for view in views.values()],
        np.array(samples["label"].tolist()),
        view_names=list(views),
        sample_ids=list(samples.index),
        feature_names=[list(view.columns) for view in views.values()],
        groups=np.array(samples["group"].tolist()) if "group" in samples else None,
        warnings=warnings,
    )


def _by_feature_type(objects: Objects) -> dict[str, pd.DataFrame]:
    """Cut the one table of features into a view for each type of feature."""
    table, types = objects["feature_table"], objects["feature_metadata"]["featureType"]
    return {kind: table.loc[types.index[types == kind]].T for kind in types.unique()}


def _prism(objects: Objects) -> Study:
    """Label each person with their diagnosis."""
    return _by_feature_type(objects), pd.DataFrame({"label": objects["sample_metadata"]["Diagnosis"]})


def _pregnancy(objects: Objects) -> Study:
    """Label each sample with the trimester that ends its id, and group it by the woman."""
    women = objects["sample_metadata"]["subjectID"]
    return _by_feature_type(objects), pd.DataFrame({"label": "trimester " + women.index.str[-1], "group": women})


def _breast(objects: Objects) -> Study:
    """Return the training set. The test set lacks the protein view, and is left out."""
    views = {name: objects[f"data.train.{name}"].to_frame() for name in ("mirna", "mrna", "protein")}
    return views, pd.DataFrame({"label": objects["data.train.subtype"].to_numpy()}, views["mirna"].index)


def _liver(objects: Objects) -> Study:
    """Label each rat with its dose."""
    doses = objects["treatment"]["Dose.Group"].astype(int)
    return {name: objects[name] for name in ("gene", "clinic")}, pd.DataFrame({"label": doses})


def _nci60(objects: Objects) -> Study:
    """Label each cell line with the tissue that starts its id. Prostate has only two lines, and is left out."""
    ids = objects["agilent"].columns
    samples = pd.DataFrame({"label": ids.str.split(".").str[0]}, ids)
    return {name: array.T for name, array in objects.items()}, samples[samples["label"] != "PR"]


def _tara(objects: Objects) -> Study:
    """Label each sample with its depth layer, and group it by the station in its id.

    The layer MIX has only four samples, and the table `phychem` holds the depth itself, so both are left out.
    """
    ids = pd.Index(objects["sample.name"])
    samples = pd.DataFrame({"label": objects["sample.depth"].to_numpy(), "group": ids.str.split("_").str[1]}, ids)
    return {name: objects[name].to_frame() for name in ("pro.phylo", "pro.NOGs")}, samples[samples["label"] != "MIX"]


_FROM_R: dict[str, Callable[[Objects], Study]] = {
    "prism": _prism,
    "pregnancy": _pregnancy,
    "breast": _breast,
    "liver": _liver,
    "nci60": _nci60,
    "tara": _tara,
}
