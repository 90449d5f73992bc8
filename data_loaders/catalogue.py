"""Where each dataset is published, and how much of it a data folder holds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple
from urllib.parse import quote

from omva import InputError, MissingDataError

from .datasets import ads, caltech101, emotions, inria, label_sets, mfeat, omics, reuters, scene15, suite
from .datasets.pinned import Pinned


class Remote(NamedTuple):
    """A published file. The checksum, where one is known, is "algorithm:hex digits".

    `mirrors` are tried in turn if `url` fails. The file's name is the end of `url` unless `name` is given.
    """

    url: str
    checksum: str | None = None
    mirrors: tuple[str, ...] = ()
    name: str = ""

    @property
    def file_name(self) -> str:
        return self.name or self.url.rpartition("/")[2]


class Status(NamedTuple):
    """How much of a dataset a data folder holds, with what is lacking or damaged."""

    state: Literal["present", "partial", "missing", "damaged"]
    detail: str = ""


@dataclass(frozen=True)
class Publication:
    """Where a dataset is published, and where it goes in the data folder.

    `keep` has patterns for the names of the files to keep from its archives.
    `survey` takes the data folder and returns what is lacking, or raises as the loader would.
    It never downloads or extracts features. With `shares_folder`, other datasets' files lie beside its own.
    """

    folder: str
    remotes: tuple[Remote, ...]
    keep: tuple[str, ...]
    survey: Callable[[Path], str]
    shares_folder: bool = False

    def status(self, data_dir: Path) -> Status:
        """Say how much of the dataset `data_dir` holds."""
        try:
            lacking = self.survey(data_dir)
        except MissingDataError:
            return Status("missing")
        except (InputError, OSError) as error:
            return Status("damaged", str(error))
        return Status("partial" if lacking else "present", lacking)


_UCI = "https://archive.ics.uci.edu/static/public"
_GITHUB = "https://raw.githubusercontent.com"
_MULAN = f"{_GITHUB}/{label_sets.MULAN}/emotions"
_INRIA = "http://lear.inrialpes.fr/people/guillaumin/data/iccv09"

_MFEAT = Remote(
    f"{_UCI}/72/multiple+features.zip",
    "sha256:898a50a7637f1ed5a8cee2493aaa0e7f4d52795c412f59b0969ec7c3046ee7bd",
)
_ADS = Remote(f"{_UCI}/51/internet+advertisements.zip")
_CALTECH101 = Remote(
    "https://data.caltech.edu/records/mzrjq-6wc02/files/caltech-101.zip",
    "md5:3138e1922a9193bfa496528edbbc45d0",
)
_SCENE15 = Remote(
    "https://ndownloader.figshare.com/files/12855452",
    mirrors=("https://s3-eu-west-1.amazonaws.com/pfigshare-u-files/12855452/15SceneImageDataset.rar",),
    name="15SceneImageDataset.rar",
)
_REUTERS = Remote(f"{_UCI}/259/reuters+rcv1+rcv2+multilingual+multiview+text+categorization+test+collection.zip")
_EMOTIONS = (
    Remote(f"{_MULAN}/emotions.arff", "sha256:6f2f790047073d1293ac0872c0d55f2dc98b6177802fc96c6b66b309dfee1e4b"),
    Remote(f"{_MULAN}/emotions.xml", "sha256:dbce8e6ccbbb2fcbfd9e9edbb230d7ed12692c6e13f59fdbc0161fa9b6cf2dc0"),
)


def _caltech101(n_classes: int) -> Publication:
    return Publication("caltech101", (_CALTECH101,), ("*.jpg",), partial(caltech101.survey, n_classes))


def _inria(name: str, date: int) -> Publication:
    keep = tuple(f"*_{ending}" for ending in (*inria.VIEWS, *inria.SETS[name].label_files, "dictionary.txt"))
    remote = Remote(f"{_INRIA}/{name}.{date}.tar.bz2")
    return Publication(name, (remote,), keep, lambda data_dir: inria.load_inria(name, data_dir).partial)


def _suite(name: str) -> Publication:
    file, origin, sha256 = suite.MEMBERS[name]
    remote = Remote(f"{_GITHUB}/{quote(origin)}", f"sha256:{sha256}", name=file)
    return Publication(suite.FOLDER, (remote,), (), partial(suite.survey, name), shares_folder=True)


def _pinned(name: str, pinned: Pinned) -> Publication:
    def survey(data_dir: Path) -> str:
        pinned.paths(name, data_dir)
        return ""

    files = pinned.checksums.items()
    remotes = tuple(Remote(f"{_GITHUB}/{pinned.origin}/{file}", f"sha256:{sha256}") for file, sha256 in files)
    return Publication(pinned.folder, remotes, (), survey, shares_folder=True)


_PAPER_SOURCES = {
    "mfeat": Publication("mfeat", (_MFEAT,), ("*",), mfeat.survey),
    "ads": Publication("ads", (_ADS,), ("*",), lambda data_dir: ads.load_ads(data_dir).partial),
    "caltech101_7": _caltech101(7),
    "caltech101_20": _caltech101(20),
    "scene15": Publication("scene15", (_SCENE15,), ("*",), scene15.survey),
    "reuters": Publication(
        "reuters",
        (_REUTERS,),
        ("Index_EN-*", "README*"),
        lambda data_dir: reuters.load_reuters(data_dir).partial,
    ),
    "emotions": Publication("emotions", _EMOTIONS, (), lambda data_dir: emotions.load_emotions(data_dir).partial),
    "corel5k": _inria("corel5k", 20091111),
    "espgame": _inria("espgame", 20091111),
    "iaprtc12": _inria("iaprtc12", 20091111),
    "mirflickr": _inria("mirflickr", 20101118),
    "pascal07": _inria("pascal07", 20100609),
}
#: The twelve datasets of the paper's Tables 1 and 3.
PAPER = tuple(_PAPER_SOURCES)
SOURCES = {
    **_PAPER_SOURCES,
    **{name: _suite(name) for name in suite.MEMBERS},
    **{name: _pinned(name, pinned) for name, pinned in (omics.MEMBERS | label_sets.MEMBERS).items()},
}
