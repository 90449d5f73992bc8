"""Twelve multi-view datasets beyond the paper's, each a MATLAB file that researchers commonly use."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from omva import Dataset, InputError

from ..custom.files import from_one_file
from ..custom.missing import to_dataset
from ..custom.options import Options
from .completeness import missing
from .pinned import require_checksum

FOLDER = "suite"


class Member(NamedTuple):
    """A file's name here, its place on GitHub as owner/repository/commit/path, and its checksum."""

    file: str
    origin: str
    sha256: str


_WANG = "cswanghao/gbs/7447079c82efb1f5a50acc8a647c7136d840d3bb"
_BRBIC = "mbrbic/Multi-view-LRSSC/87ab93f3e414181e6c8d374fb0fe73777aec86a1"
_KONG = "zskong/Multi-view-data/7e06a445cc6867cf1c6574b0d49e461eceac404a"
_UEHARA = "UeharaSetsuYu/Multi-view-Datasets/03e5a826bd0659e1e5dab71864c81b589fe12f05"
_COMPLETER = "XLearning-SCU/2021-CVPR-Completer/ad37110046234341dab63b0ed0c862680a69e27a"
_ZHANG = "ChuanbinZhang/Multi-view-datasets/03ead31e6538322e4e0701c3c28a01595c1a015d"

MEMBERS = {
    "leaves100": Member(
        "100Leaves.mat",
        f"{_WANG}/Dataset/100leaves.mat",
        "75dcd8873c074d4a61b05cb495c072712628fdc51f58db06512bc5bcf7831ef7",
    ),
    "three_sources": Member(
        "3-sources.mat",
        f"{_BRBIC}/datasets/3-sources.mat",
        "a294acc86d3aec9c567491eb16e9500f68c2d478a116e43fa5befacb746e1462",
    ),
    "bbcsport": Member(
        "BBCSport.mat",
        f"{_WANG}/Dataset/BBCSport.mat",
        "73d5afadcc4d32f35ce85174af900a9ddb227e383ee163a192b4ee9f6c3d74fe",
    ),
    "bdgp": Member(
        "BDGP.mat",
        f"{_KONG}/Algorithm/large-scale/18.IMVC-CBG(22CVPR)/CVPR22-IMVC-CBG-main/Incomplete/BDGP_fea_Per1.mat",
        "6d0ca61feaf7ed05a2e25b07e4dd9edc921438ce70d89b9f63ea782a09a9d996",
    ),
    "cub": Member(
        "CUB.mat",
        f"{_UEHARA}/cub_googlenet_doc2vec_c10.mat",
        "3ab7dc9917c520e6931fa3338cb9c6e8b2f6a4050ca8a25c97360e87d7bbfc3a",
    ),
    "landuse21": Member(
        "LandUse-21.mat",
        f"{_COMPLETER}/data/LandUse-21.mat",
        "6441fc42e84a83729e5a6436f4c1544dcc3fe115558458495b165677a732b67f",
    ),
    "msrc_v1": Member(
        "MSRC_v1.mat",
        f"{_UEHARA}/MSRC_v1.mat",
        "38d89aa41ae984f0b026f4baa8b5dcb7c569c471e2fb42b73a0f6743398e9103",
    ),
    "movies": Member(
        "Movies.mat",
        f"{_ZHANG}/Movies.mat",
        "7922e27da06361c0d74b5dd6477e6485d1f73a96cf0164e280e5b38864ffcbad",
    ),
    "pie": Member(
        "PIE.mat",
        f"{_UEHARA}/PIE_face_10.mat",
        "7b7f5b73b140c9e00d6d9a4ed78e0292b298bd12fbcfb2c96125795c7f8150f8",
    ),
    "prokaryotic": Member(
        "Prokaryotic.mat",
        f"{_BRBIC}/datasets/prokaryotic.mat",
        "03cb4ac0b175d606d8d276b124b2a784eb8d6c4bafb89d9cd521d238139996a1",
    ),
    "webkb": Member(
        "WebKB.mat",
        f"{_ZHANG}/WebKB.mat",
        "a1a3e7c50dac79ade224d556e1ff371a190fbb56c174eadfe05bad74bcec52ea",
    ),
    "wikipedia": Member(
        "Wikipedia.mat",
        f"{_ZHANG}/Wikipedia.mat",
        "6eed8527704611dff921243d86dbec5621312b8c6636086ae3677508b5d3cb03",
    ),
}


def load_suite(member: str, data_dir: Path) -> Dataset:
    """Load one of the files in ``data_dir/suite``."""
    survey(member, data_dir)
    path = data_dir / FOLDER / MEMBERS[member].file
    (draft,) = from_one_file(path, [], None, Options())
    # The file is known, so the reader's warnings about it need no attention.
    return replace(to_dataset(draft, Options()), name=member, warnings=())


def survey(member: str, data_dir: Path) -> str:
    """Check that the file is the listed version, since others have the same name. Return "", as none is partial."""
    if member not in MEMBERS:
        raise InputError(f"The suite has no dataset {member!r}. Choose from {', '.join(MEMBERS)}.")
    file, _, sha256 = MEMBERS[member]
    path = data_dir / FOLDER / file
    if not path.is_file():
        raise missing(member, data_dir, file, path.parent)
    require_checksum(path, sha256)
    return ""
