"""The dataset configs, and the real files against the paper's Tables 1 and 3."""

import inspect
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hydra.utils import get_method
from omegaconf import OmegaConf

from omva.data_loaders.catalogue import SOURCES
from omva.data_loaders.formats.vecs import read_vecs
from omva.errors import MissingDataError

ROOT = Path(__file__).parents[2]


def load(name, data_dir, cache_dir):
    config = OmegaConf.to_container(OmegaConf.load(ROOT / f"conf/dataset/{name}.yaml"))
    assert config.pop("name") == name
    assert set(config.pop("paper")) == {"title", "scale", "pca", "k"}
    loader = get_method(config.pop("_target_"))
    folders = {"data_dir": data_dir, "cache_dir": cache_dir}
    return loader(**config, **{key: folders[key] for key in folders.keys() & inspect.signature(loader).parameters})


@pytest.mark.parametrize("name", [name for name in SOURCES if name != "mfeat"])
def test_absent_dataset_gives_the_command_and_the_folder(tmp_path, name):
    with pytest.raises(MissingDataError, match=f"omva-data {name} ") as error:
        load(name, tmp_path, tmp_path)
    assert str(tmp_path / SOURCES[name].folder) in str(error.value)
    assert not any(tmp_path.iterdir())


def test_digits_needs_no_files(tmp_path):
    assert load("digits", tmp_path, tmp_path).name == "digits"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "widths", "shape", "n_classes"),
    [
        ("mfeat", [216, 76, 64, 6, 240, 47], (2000,), 10),
        ("ads", [588, 495, 472], (3279,), 2),
        ("emotions", [64, 8], (593, 6), 2),
        ("leaves100", [64, 64, 64], (1600,), 100),
        ("three_sources", [3560, 3631, 3068], (169,), 6),
        ("bbcsport", [3183, 3203], (544,), 5),
        ("bdgp", [1000, 500, 250], (2500,), 5),
        ("cub", [1024, 300], (600,), 10),
        ("landuse21", [20, 59, 40], (2100,), 21),
        ("msrc_v1", [24, 576, 512, 256, 254], (210,), 7),
        ("movies", [1878, 1398], (617,), 17),
        ("pie", [484, 256, 279], (680,), 68),
        ("prokaryotic", [393, 3, 438], (551,), 4),
        ("webkb", [1840, 3000], (1051,), 2),
        ("wikipedia", [128, 10], (2866,), 10),
    ],
)
def test_real_sizes_are_the_published_ones(real_data, tmp_path, name, widths, shape, n_classes):
    data = load(name, real_data(SOURCES[name].folder), tmp_path)
    assert (data.name, data.widths, data.y.shape, data.partial) == (name, widths, shape, "")
    assert len(np.unique(data.y)) == n_classes


def test_real_reuters_in_whole_or_in_part(real_data, tmp_path):
    data = load("reuters", real_data("reuters"), tmp_path)
    np.testing.assert_allclose(data.widths, [21531, 24892, 34251, 15506, 11547], atol=30)
    assert len(set(data.y)) == 6
    assert data.has_all_samples == (len(data.y) == 18758) == (not data.partial)


def test_real_corel5k(real_data, tmp_path):
    data = load("corel5k", real_data("corel5k"), tmp_path)
    widths = dict(zip(data.view_numbers, data.widths, strict=True))
    assert (widths[1], widths[3], data.y.shape, data.has_all_samples) == (100, 1000, (4999, 260), True)
    assert data.y.sum(axis=1).max() == 5
    assert np.count_nonzero(data.y.sum(axis=1) == 0) == 7


def test_real_floating_point_file(real_data):
    X = read_vecs(real_data("corel5k") / "corel5k/corel5k_test_Gist.fvec", 512)
    assert X.shape == (499, 512)
    # Gabor energies: any other byte order or offset would give wild values.
    assert 0 < X.min() < X.max() < 1


@pytest.mark.parametrize("name", ["caltech101_7", "caltech101_20", "scene15"])
def test_real_image_sets_are_complete(real_data, name):
    assert SOURCES[name].status(real_data(SOURCES[name].folder)).state == "present"


@pytest.mark.slow
def test_loaders_import_no_image_or_download_library():
    script = (
        "import sys; from omva.data_loaders.datasets import ads, caltech101, mfeat, scene15; "
        "print(*{'skimage', 'PIL', 'requests', 'h5py'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split() == []
