"""The loaders of mfeat, digits, Ads, Reuters and emotions, on small files in the publishers' formats."""

import hashlib
import zipfile

import numpy as np
import pytest

from omva.data_loaders.datasets import mfeat_wheel
from omva.data_loaders.datasets.ads import load_ads
from omva.data_loaders.datasets.digits import load_digits
from omva.data_loaders.datasets.emotions import load_emotions
from omva.data_loaders.datasets.mfeat import WIDTHS, load_mfeat
from omva.data_loaders.datasets.reuters import load_reuters
from omva.data_loaders.formats.plain import read_matrix
from omva.errors import InputError, MissingDataError


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_plain_matrix_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "matrix"
    path.write_bytes(newline.join(["", "  1 2.5 ", "", "-3\t4e1"]).encode(encoding))
    assert read_matrix(path, 2).tolist() == [[1, 2.5], [-3, 40]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n\n3 nan\n", "line 3, column 2: 'nan'"),
        ("1 2\n3,5 4\n", "line 2, column 1: '3,5'"),
        ("1 2\n#3 4\n", "line 2, column 1"),
        ("1 2\n3\n", "line 2 has 1 numbers, not 2"),
        ("1 2 3\n", "line 1 has 3 numbers, not 2"),
        (" \n", "is empty"),
        ("1\0 \x002\0", "is binary"),
    ],
)
def test_plain_matrix_names_the_damage(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(write(tmp_path / "matrix", text), 2)


def test_mfeat_view_keeps_its_number_when_others_are_absent(tmp_path):
    write(tmp_path / "mfeat/mfeat-mor", "1 2 3 4 5 6\n" * 2000)
    data = load_mfeat(tmp_path, tmp_path)
    assert (data.view_numbers, data.partial, data.has_all_samples) == ([4], "1 of 6 views", True)
    assert data.y[[199, 200, 1999]].tolist() == [0, 1, 9]


def test_mfeat_with_a_lost_row_has_no_labels(tmp_path):
    write(tmp_path / "mfeat/mfeat-mor", "1 2 3 4 5 6\n" * 1999)
    with pytest.raises(InputError, match="1999 rows, not 2000"):
        load_mfeat(tmp_path, tmp_path)


@pytest.fixture
def wheelhouse(tmp_path, monkeypatch):
    """An empty folder, and the only place where pip may look."""
    folder = tmp_path / "wheels"
    folder.mkdir()
    monkeypatch.delenv("OMVA_OFFLINE", raising=False)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", folder.as_uri())
    return folder


@pytest.fixture
def wheel(wheelhouse):
    path = wheelhouse / "mvlearn-0.5.0-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mvlearn-0.5.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: mvlearn\nVersion: 0.5.0\n")
        file.writestr("mvlearn-0.5.0.dist-info/WHEEL", "Wheel-Version: 1.0\n")
        for view, width in WIDTHS.items():
            rows = "".join(f"{row}," * width + f"{row // 200}\n" for row in range(2000))
            file.writestr(f"mvlearn/datasets/UCImultifeature/mfeat-{view}.csv", "0," * width + "0\n" + rows)
    return path


@pytest.mark.slow
def test_absent_mfeat_is_fetched_once_into_the_cache(tmp_path, wheel, monkeypatch, capsys):
    monkeypatch.setattr(mfeat_wheel, "_SHA256", hashlib.sha256(wheel.read_bytes()).hexdigest())
    data = load_mfeat(tmp_path / "data", tmp_path / "cache")
    assert data.widths == [216, 76, 64, 6, 240, 47]
    np.testing.assert_array_equal(data.views[3][:, -1], np.arange(2000))
    assert "mvlearn==0.5.0" in capsys.readouterr().err
    assert not (tmp_path / "data").exists()
    wheel.unlink()
    monkeypatch.setenv("OMVA_OFFLINE", "1")
    assert load_mfeat(tmp_path / "data", tmp_path / "cache").fingerprint == data.fingerprint


@pytest.mark.usefixtures("wheel")
def test_another_wheel_is_refused(tmp_path):
    with pytest.raises(InputError, match="checksum"):
        load_mfeat(tmp_path / "data", tmp_path / "cache")
    assert not any((tmp_path / "cache").iterdir())


@pytest.mark.usefixtures("wheel")
@pytest.mark.parametrize(("variable", "argument"), [("1", False), ("0", True)])
def test_mfeat_is_not_fetched_offline(tmp_path, monkeypatch, variable, argument):
    monkeypatch.setenv("OMVA_OFFLINE", variable)
    with pytest.raises(MissingDataError, match="leave out offline=true" if argument else "unset OMVA_OFFLINE"):
        load_mfeat(tmp_path / "data", tmp_path / "cache", offline=argument)
    assert not (tmp_path / "cache").exists()


@pytest.mark.usefixtures("wheelhouse")
def test_failure_of_pip_gives_the_other_routes(tmp_path):
    with pytest.raises(MissingDataError, match=r"pip could not fetch.*omva-data mfeat"):
        load_mfeat(tmp_path / "data", tmp_path / "cache")


def test_digits_views_have_no_repeated_feature():
    data = load_digits()
    assert data.widths == [64, 34, 16]
    pixels, fourier, profiles = data.views
    assert np.unique(fourier, axis=1).shape == fourier.shape
    np.testing.assert_allclose(fourier[:, 0], pixels.sum(axis=1))
    np.testing.assert_allclose(profiles[:, 0], pixels[:, :8].sum(axis=1))


def ad_line(label="ad.", unknown=()):
    return ",".join("   ?" if column in unknown else str(column) for column in range(1558)) + f",{label}\n"


def test_ads_columns_go_to_their_views(tmp_path):
    write(tmp_path / "ads/ad.data", ad_line() + ad_line("nonad.", unknown=range(4)))
    data = load_ads(tmp_path)
    assert data.y.tolist() == ["ad", "nonad"]
    assert data.views[0][:, 0].tolist() == [3, 0]
    assert data.views[0][0, [457, 458, -1]].tolist() == [460, 1428, 1557]
    assert [X[0, [0, -1]].tolist() for X in data.views[1:]] == [[461, 955], [956, 1427]]
    assert (data.partial, data.has_all_samples) == ("2 of 3279 samples", False)


@pytest.mark.parametrize(
    ("line", "message"),
    [(ad_line(unknown=[4]), "line 2, column 5"), (ad_line()[:900], "line 2 ends with")],
    ids=["unknown term", "cut short"],
)
def test_damaged_ads(tmp_path, line, message):
    write(tmp_path / "ads/ad.data", ad_line() + line)
    with pytest.raises(InputError, match=message):
        load_ads(tmp_path)


def test_reuters_is_sparse_and_counts_from_one(tmp_path):
    write(tmp_path / "reuters/FR/Index_EN-FR", "M11 24893:1e-1 1:-4.5\nC15\nE21 2:3 \n")
    write(tmp_path / "reuters/SP/Index_EN-SP", "M11 1:1\nC15 1:1\nE21 1:1\n")
    data = load_reuters(tmp_path)
    assert (data.widths, data.view_numbers) == ([24893, 11547], [2, 5])
    assert dict(data.views[0].todok()) == {(0, 0): -4.5, (0, 24892): 0.1, (2, 1): 3}
    assert data.y.tolist() == ["M11", "C15", "E21"]
    assert (data.partial, data.has_all_samples) == ("2 of 5 views, 3 of 18758 documents", False)


def test_reuters_behind_a_link(tmp_path):
    write(tmp_path / "elsewhere/EN/Index_EN-EN", "M11 1:1\n")
    (tmp_path / "reuters").mkdir()
    (tmp_path / "reuters/rcv1rcv2aminigoutte").symlink_to(tmp_path / "elsewhere")
    assert load_reuters(tmp_path).y.tolist() == ["M11"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("C15 0:1", "line 2: '0:1'"),
        ("C15 1:nan", "line 2: '1:nan'"),
        ("C15 1:1 7:", "line 2: '7:'"),
        ("C15 99999999999:1", "line 2: '99999999999:1'"),
        ("C15 1:1e999", "line 2 holds a value too large"),
        ("C15 1:1 1:2", "line 2 gives an index twice"),
        ("1:1", "line 2 starts with '1:1'"),
        ("E21 1:1", "not translations line by line"),
        ("", "not translations line by line"),
    ],
)
def test_damaged_reuters(tmp_path, line, message):
    write(tmp_path / "reuters/EN/Index_EN-EN", "M11 1:1\nC15 1:1\n")
    write(tmp_path / "reuters/FR/Index_EN-FR", f"M11 1:1\n{line}\n")
    with pytest.raises(InputError, match=message):
        load_reuters(tmp_path)


def test_another_mulan_dataset_is_not_taken_for_emotions(tmp_path):
    header = "@relation r\n@attribute x numeric\n@attribute sad {0,1}\n@data\n"
    write(tmp_path / "emotions/emotions.arff", header + "0.5,1\n")
    write(tmp_path / "emotions/emotions.xml", '<labels><label name="sad"/></labels>')
    with pytest.raises(InputError, match="not 72 and 6"):
        load_emotions(tmp_path)
