"""Caltech101, Scene15 and their feature cache, on a few generated images."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("skimage")

from PIL import Image

from omva.data_loaders.datasets import scene15
from omva.data_loaders.datasets.caltech101 import load_caltech101
from omva.data_loaders.datasets.scene15 import load_scene15
from omva.data_loaders.descriptors import cache, extract
from omva.errors import InputError

COLOURS = {"Faces": (1, 0, 0), "garfield": (0, 1, 0), "rhino": (0, 0, 1)}


def write_images(folder):
    """Write two bright noise images a class, in the class's own colour."""
    rng = np.random.default_rng(0)
    for name, colour in COLOURS.items():
        (folder / name).mkdir(parents=True)
        for number in range(2):
            pixels = rng.integers(200, 256, size=(64, 80, 1)) * colour
            Image.fromarray(pixels.astype(np.uint8)).save(folder / name / f"{number}.jpg")
    return folder


@pytest.fixture
def extractions(monkeypatch):
    """A list that grows by one with each extraction."""
    calls, original = [], extract.extract
    monkeypatch.setattr(extract, "extract", lambda *args: calls.append(args) or original(*args))
    return calls


def test_caltech_subsets_share_one_extraction(tmp_path, extractions):
    folder = write_images(tmp_path / "caltech101/101_ObjectCategories")
    shutil.copytree(folder / "rhino", folder / "accordion")
    twenty, seven = (load_caltech101(n, tmp_path, tmp_path / "cache") for n in (20, 7))
    assert len(extractions) == 1
    assert twenty.widths == [254, 512, 1180, 1008, 64, 1000]
    assert (seven.name, seven.partial) == ("caltech101_7", "2 of 7 classes, 4 of 1474 images")
    np.testing.assert_array_equal(np.hstack(seven.views), np.hstack(twenty.views)[twenty.y != "rhino"])
    # Rows stay with their labels: each image's commonest colour is its class's.
    assert twenty.views[4].argmax(axis=1).tolist() == [np.dot(COLOURS[c], (48, 12, 3)) for c in twenty.y]


@pytest.mark.slow
def test_scene15_features_do_not_depend_on_layout_or_workers(tmp_path, monkeypatch):
    named = write_images(tmp_path / "a/scene15")
    numbered = tmp_path / "b/scene15/15-Scene"
    for number, name in enumerate(reversed(COLOURS)):
        shutil.copytree(named / name, numbered / f"{number:02}")
    (numbered / "00/._0.jpg").write_text("not an image")
    monkeypatch.setattr(extract, "_BATCH", 2)
    a = load_scene15(tmp_path / "a", tmp_path / "a/cache", n_jobs=1)
    b = load_scene15(tmp_path / "b", tmp_path / "b/cache", n_jobs=2)
    assert a.widths == [254, 512, 531, 360, 1000]
    np.testing.assert_array_equal(np.hstack(a.views), np.hstack(b.views))
    assert set(zip(a.y, b.y, strict=True)) == {("rhino", "00"), ("garfield", "01"), ("Faces", "02")}


def test_cache_follows_content_settings_and_version(tmp_path, monkeypatch, extractions):
    folder = write_images(tmp_path / "scene15")

    def extractions_after_loading():
        load_scene15(tmp_path, tmp_path / "cache")
        return len(extractions)

    assert extractions_after_loading() == 1
    (folder / "rhino/0.jpg").rename(folder / "rhino/renamed.jpg")
    assert extractions_after_loading() == 1
    Image.new("L", (5, 700)).save(folder / "rhino/1.jpg")
    assert extractions_after_loading() == 2
    monkeypatch.setattr(scene15, "SETTINGS", replace(scene15.SETTINGS, seed=1))
    assert extractions_after_loading() == 3
    monkeypatch.setattr(cache, "VERSION", cache.VERSION + 1)
    assert extractions_after_loading() == 4


@pytest.mark.parametrize(
    "damage",
    [lambda raw: raw[:9000], lambda raw: raw[:9000] + b"oops" + raw[9004:], lambda raw: b""],
    ids=["cut", "altered", "emptied"],
)
def test_damaged_cache_is_made_again(tmp_path, damage, capsys):
    write_images(tmp_path / "scene15")
    first = load_scene15(tmp_path, tmp_path / "cache")
    (file,) = (tmp_path / "cache").rglob("*.npz")
    file.write_bytes(damage(file.read_bytes()))
    assert load_scene15(tmp_path, tmp_path / "cache").fingerprint == first.fingerprint
    assert "replacing the damaged" in capsys.readouterr().err


def test_cut_image_is_named_and_nothing_is_cached(tmp_path):
    image = write_images(tmp_path / "scene15") / "rhino/1.jpg"
    image.write_bytes(image.read_bytes()[:-200])
    with pytest.raises(InputError, match=r"rhino.1\.jpg.*[Tt]runcated"):
        load_scene15(tmp_path, tmp_path / "cache")
    assert not list((tmp_path / "cache").rglob("*.npz"))


def test_unusable_cache_folder_fails_before_extraction(tmp_path, extractions):
    write_images(tmp_path / "scene15")
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Set cache_dir"):
        load_scene15(tmp_path, tmp_path / "file")
    assert not extractions


def test_two_copies_of_a_class_are_refused(tmp_path):
    write_images(tmp_path / "scene15/train")
    write_images(tmp_path / "scene15/test")
    with pytest.raises(InputError, match="Class Faces is in both"):
        load_scene15(tmp_path, tmp_path / "cache")


def test_more_images_than_were_published_are_refused(tmp_path, monkeypatch):
    write_images(tmp_path / "scene15")
    monkeypatch.setattr(scene15, "N_SAMPLES", 5)
    with pytest.raises(InputError, match="6 samples, but the published set has 5"):
        load_scene15(tmp_path, tmp_path / "cache")
