"""`omva-data` against a server on loopback, and the unpacking of archives."""

import gzip
import hashlib
import io
import os
import shutil
import stat
import struct
import subprocess
import sys
import tarfile
import threading
import zipfile
import zlib
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from scipy.io import savemat

from omva.data_loaders import cli, download
from omva.data_loaders import unpack as unpack_module
from omva.data_loaders.catalogue import PAPER, SOURCES, Remote
from omva.data_loaders.datasets import omics, suite
from omva.data_loaders.unpack import unpack
from omva.errors import InputError

AD = b"0," * 1558 + b"ad.\n"
needs_bsdtar = pytest.mark.skipif(not shutil.which("bsdtar"), reason="needs bsdtar")


def make_zip(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def make_tar(files, compression="gz", kind=tarfile.REGTYPE):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{compression}") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size, entry.type, entry.linkname = len(content), kind, "elsewhere"
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def make_rar(files):
    """Write RAR 4 without compression, since no free tool makes RAR files."""

    def block(kind, flags, body):
        header = struct.pack("<BHH", kind, flags, 7 + len(body)) + body
        return struct.pack("<H", zlib.crc32(header) & 0xFFFF) + header

    raw = b"Rar!\x1a\x07\x00" + block(0x73, 0, bytes(6))
    for name, content in files.items():
        fields = len(content), len(content), 3, zlib.crc32(content), 0x50210000, 20, 0x30, len(name), 0o100644
        raw += block(0x74, 0x8000, struct.pack("<IIBIIBBHI", *fields) + name.encode()) + content
    return raw + block(0x7B, 0, b"")


FORMATS = [("a.zip", make_zip), ("a.tar.gz", make_tar), pytest.param("a.rar", make_rar, marks=needs_bsdtar)]


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@pytest.fixture
def publish(monkeypatch):
    """Give a function that serves a dataset's file from loopback. No other address is left to reach."""
    replies = {}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            publish.requested.append(self.path)
            statuses, headers, body = replies[self.path]
            self.send_response(statuses.pop(0) if len(statuses) > 1 else statuses[0])
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *args):
            pass

    def publish(name, file, body, checksum=None, status=200, send=None, declare_length=True, headers=()):
        replies[f"/{file}"] = (
            np.ravel(status).tolist(),
            [("Content-Length", len(body))] * declare_length + [*headers],
            body[:send],
        )
        remote = Remote(f"http://127.0.0.1:{server.server_port}/{file}", checksum)
        cli.SOURCES[name] = replace(SOURCES[name], remotes=(remote,))
        return remote.url

    publish.requested = []
    monkeypatch.delenv("OMVA_OFFLINE", raising=False)
    monkeypatch.setattr(cli, "SOURCES", {})
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield publish
        server.shutdown()


def omva_data(data_dir, *names):
    return cli.main([*names, "--data-dir", str(data_dir)])


def test_download_is_checked_unpacked_and_not_repeated(tmp_path, publish, capsys):
    body = make_zip({"ad.data": AD * 3279})
    publish("ads", "ads.zip", body, f"sha256:{hashlib.sha256(body).hexdigest()}")
    assert omva_data(tmp_path, "ads") == 0
    assert files_in(tmp_path) == ["ads/ad.data"]
    assert capsys.readouterr().out.split()[-2:] == ["ads", "present"]
    publish("ads", "ads.zip", b"", status=500)
    assert omva_data(tmp_path, "ads") == 0


@pytest.mark.parametrize(
    ("statuses", "retry_after", "waits", "code"),
    [([429, 503, 200], "soon", [2, 5], 0), ([429, 200], 7, [7], 0), ([503], 9999, [60] * 3, 1), ([404, 200], 1, [], 1)],
)
def test_a_busy_server_is_asked_again_a_few_times(tmp_path, publish, monkeypatch, statuses, retry_after, waits, code):
    waited = []
    monkeypatch.setattr(download, "sleep", waited.append)
    publish("ads", "ad.data", AD, status=statuses, headers=[("Retry-After", retry_after)])
    assert (omva_data(tmp_path, "ads"), waited) == (code, waits)
    assert files_in(tmp_path) == ([] if code else ["ads/ad.data"])


def test_a_repeated_length_is_read(tmp_path, publish):
    publish("ads", "ad.data", AD, declare_length=2)
    assert omva_data(tmp_path, "ads") == 0


def test_a_file_cut_at_the_end_of_a_line_is_not_kept(tmp_path, publish):
    publish("ads", "ad.data", AD * 2, send=len(AD))
    assert (omva_data(tmp_path, "ads"), files_in(tmp_path)) == (1, [])


@pytest.mark.parametrize("name", ["autism", "nci60"])
def test_a_pinned_study_is_downloaded_into_its_folder(tmp_path, publish, real_data, name):
    paths = omics.MEMBERS[name].paths(name, real_data("omics"))
    pairs = zip(paths, SOURCES[name].remotes, strict=True)
    remotes = tuple(remote._replace(url=publish(name, path.name, path.read_bytes())) for path, remote in pairs)
    cli.SOURCES[name] = replace(SOURCES[name], remotes=remotes)
    assert omva_data(tmp_path, name) == 0
    assert omics.load_omics(name, tmp_path).fingerprint == omics.load_omics(name, real_data("omics")).fingerprint


def test_file_that_is_no_archive_is_kept_as_it_is(tmp_path, publish):
    publish("ads", "ad.data", AD, f"md5:{hashlib.md5(AD).hexdigest()}")
    assert omva_data(tmp_path, "ads") == 0
    assert (tmp_path / "ads/ad.data").read_bytes() == AD


def test_nested_archive_gives_only_the_wanted_files(tmp_path, publish):
    inner = make_tar({"rcv/EN/Index_EN-EN": b"C15 1:1\n", "rcv/EN/Index_FR-EN": b"C15 1:1\n"}, "bz2")
    publish("reuters", "r.zip", make_zip({"rcv.tar.bz2": inner, "__MACOSX/._rcv.tar.bz2": b"junk"}))
    assert omva_data(tmp_path, "reuters") == 0
    assert files_in(tmp_path) == ["reuters/rcv/EN/Index_EN-EN"]


@needs_bsdtar
def test_rar_download(tmp_path, publish):
    publish("scene15", "s.rar", make_rar({"15-Scene/00/1.jpg": b"one", "15-Scene/01/2.jpg": b"two"}))
    assert omva_data(tmp_path, "scene15") == 0
    assert (tmp_path / "scene15/15-Scene/01/2.jpg").read_bytes() == b"two"


@needs_bsdtar
def test_a_missing_locale_is_no_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("LC_ALL", "xx_XX.UTF-8")
    unpack_bytes(tmp_path, "a.rar", make_rar({"file": b"sound"}))
    assert (tmp_path / "out/file").read_bytes() == b"sound"


@pytest.mark.parametrize("fault", [{"status": 404}, {}], ids=["not found", "cut short"])
def test_second_address_and_a_file_name_of_its_own(tmp_path, publish, fault):
    first = publish("ads", "1", make_tar({"stale": b"x", "big": hashlib.shake_128().digest(10**5)})[:50_000], **fault)
    second = publish("ads", "2", make_tar({"ad.data": AD}))
    cli.SOURCES["ads"] = replace(SOURCES["ads"], remotes=(Remote(first, mirrors=(second,), name="ads.tar.gz"),))
    assert omva_data(tmp_path, "ads") == 0
    assert files_in(tmp_path) == ["ads/ad.data"]


def test_a_suite_file_is_checked_and_leaves_its_neighbours(tmp_path, publish, monkeypatch):
    X = np.random.default_rng(0).normal(size=(6, 3))
    savemat(buffer := io.BytesIO(), {"X1": X, "X2": -X, "y": [1, 2] * 3})
    digest = hashlib.sha256(buffer.getvalue()).hexdigest()
    monkeypatch.setitem(suite.MEMBERS, "cub", suite.MEMBERS["cub"]._replace(sha256=digest))
    (tmp_path / "suite").mkdir()
    (tmp_path / "suite/PIE.mat").touch()
    (tmp_path / "suite/CUB.mat").write_text("another version")
    with pytest.raises(InputError, match="checksum"):
        suite.load_suite("cub", tmp_path)
    publish("cub", "CUB.mat", buffer.getvalue(), f"sha256:{digest}")
    assert omva_data(tmp_path, "cub") == 0
    assert files_in(tmp_path) == ["suite/CUB.mat", "suite/CUB.mat.old1", "suite/PIE.mat"]
    np.testing.assert_array_equal(suite.load_suite("cub", tmp_path).views[1], -X)


@pytest.mark.slow
def test_listing_under_an_ascii_locale(tmp_path):
    (folder := tmp_path / "données/mfeat").mkdir(parents=True)
    (folder / "mfeat-mor").write_text("1 2 é", encoding="utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "ascii"}
    command = [sys.executable, "-m", "omva.data_loaders", "--data-dir", str(folder.parent)]
    assert b"'\\xe9' is not a finite number" in subprocess.check_output(command, env=os.environ | ascii_only)


def test_rar_without_a_tool_fails_before_the_download(tmp_path, publish, monkeypatch, capsys):
    publish("scene15", "s.rar", b"", status=500)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert omva_data(tmp_path, "scene15") == 1
    assert "needs bsdtar" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"checksum": "sha256:" + "0" * 64}, "has the sha256 checksum"),
        ({"send": 50}, "download of ads.zip failed"),
        ({"send": 50, "declare_length": False}, "cannot be unpacked"),
        ({"send": 50, "declare_length": 2}, "download of ads.zip failed"),
        ({"headers": [("Content-Length", 50)]}, "download of ads.zip failed"),
        ({"status": 404}, "404"),
        ({"body": b"<html>Please log in</html>"}, "cannot be unpacked"),
        ({"body": make_zip({"other": b""})}, "does not hold the expected files"),
        ({"body": make_zip({"ad.data": AD[:-9]})}, "line 1 ends with"),
    ],
    ids=["checksum", "cut", "cut, no length", "cut, length twice", "two lengths", "404", "page", "others", "damaged"],
)
def test_failed_download_changes_nothing(tmp_path, publish, capsys, fault, message):
    (tmp_path / "ads").mkdir()
    (tmp_path / "ads/notes").touch()
    publish("ads", "ads.zip", **{"body": make_zip({"ad.data": AD})} | fault)
    assert omva_data(tmp_path, "ads") == 1
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["ads", "notes"]


def test_one_failure_does_not_stop_the_rest_and_earlier_files_survive(tmp_path, publish):
    (tmp_path / "ads").mkdir()
    (tmp_path / "ads/notes").touch()
    publish("reuters", "r.zip", b"", status=404)
    publish("ads", "ads.zip", make_zip({"ad.data": AD}))
    assert omva_data(tmp_path, "reuters", "ads") == 1
    assert files_in(tmp_path) == ["ads.old1/notes", "ads/ad.data"]


TAR = make_tar({"ad.data": AD})


@pytest.mark.parametrize("with_checksum", [True, False])
@pytest.mark.parametrize(
    ("file", "published", "sent"),
    [
        ("ads.tar.gz", TAR, TAR),
        ("ads.tar.gz", TAR, gzip.compress(TAR)),
        ("ad.data", AD, gzip.compress(AD)),
        ("ad.data", AD, AD),
    ],
    ids=["archive only labelled", "archive compressed again", "text compressed", "text only labelled"],
)
def test_a_content_encoding_is_undone_only_if_it_was_applied(tmp_path, publish, file, published, sent, with_checksum):
    checksum = f"sha256:{hashlib.sha256(published).hexdigest()}" if with_checksum else None
    publish("ads", file, sent, checksum, headers=[("Content-Encoding", "gzip")])
    assert omva_data(tmp_path, "ads") == 0
    assert (files_in(tmp_path), (tmp_path / "ads/ad.data").read_bytes()) == (["ads/ad.data"], AD)


@pytest.mark.parametrize(("encoding", "escaped"), [("latin-1", "%E9"), ("utf-8", "%C3%A9")])
def test_a_redirect_in_any_encoding_is_followed(tmp_path, publish, encoding, escaped):
    publish("ads", escaped, AD)
    publish("ads", "ad.data", b"", status=302, headers=[("Location", "/é".encode(encoding).decode("latin-1"))])
    assert omva_data(tmp_path, "ads") == 0


@pytest.mark.parametrize("location", ["http://[", "/ad.data"], ids=["malformed", "endless"])
def test_a_bad_redirect_is_a_failed_download(tmp_path, publish, capsys, location):
    publish("ads", "ad.data", b"", status=302, headers=[("Location", location)])
    assert omva_data(tmp_path, "ads") == 1
    assert "download of ad.data failed" in capsys.readouterr().err


@pytest.fixture
def paper(publish):
    """Serve the paper's datasets. Only Ads is there."""
    for name in PAPER:
        publish(name, f"{SOURCES[name].folder}.zip", b"", status=404)
    publish("ads", "ad.data", AD * 1000)


@pytest.mark.usefixtures("paper")
def test_paper_shows_the_sizes_first_and_carries_on_after_failures(tmp_path, capsys):
    assert omva_data(tmp_path, "paper") == 1
    out, err = capsys.readouterr()
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert lines.index("ads 3.1 MB") < lines.index("total at least 3.1 MB") < len(lines) - 1
    assert "caltech101_20 the same download as caltech101_7" in lines
    assert "11 of the 12 datasets could not be fetched: mfeat caltech101_7" in err
    assert files_in(tmp_path) == ["ads/ad.data"]


@pytest.mark.usefixtures("paper")
def test_sizes_alone_fetch_nothing(tmp_path, capsys):
    assert (omva_data(tmp_path, "ads", "--sizes"), files_in(tmp_path)) == (0, [])
    assert "3.1 MB" in capsys.readouterr().out


@pytest.mark.usefixtures("paper")
def test_no_server_is_asked_offline(tmp_path, publish, monkeypatch, capsys):
    monkeypatch.setenv("OMVA_OFFLINE", "1")
    assert (omva_data(tmp_path, "paper"), publish.requested) == (1, [])
    assert "OMVA_OFFLINE is set. Unset it, or fetch ad.data from" in capsys.readouterr().err


def test_listing_reads_the_folder_in_the_environment(tmp_path, monkeypatch, capsys):
    for name, content in {"ads/ad.data": AD, "mfeat/mfeat-mor": b"1 2 x"}.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_bytes(content)
    monkeypatch.setenv("OMVA_DATA", str(tmp_path))
    assert cli.main([]) == 0
    states = dict(line.split()[:2] for line in capsys.readouterr().out.splitlines()[1:-1])
    assert states == dict.fromkeys(SOURCES, "missing") | {"ads": "partial", "mfeat": "damaged"}


def test_unknown_name_lists_the_choices(tmp_path, publish, capsys):
    publish("ads", "ads.zip", b"")
    with pytest.raises(SystemExit):
        omva_data(tmp_path, "adverts")
    assert "no download for adverts. Choose from ads" in capsys.readouterr().err


def unpack_bytes(tmp_path, name, raw):
    (tmp_path / name).write_bytes(raw)
    unpack(tmp_path / name, tmp_path / "out")


@pytest.mark.parametrize(("name", "make"), FORMATS)
@pytest.mark.parametrize("entry", ["../escaped", "a/../../escaped", "..\\escaped", "{tmp_path}/escaped"])
def test_nothing_is_written_outside_the_folder(tmp_path, name, make, entry):
    with pytest.raises(InputError, match="unsafe"):
        unpack_bytes(tmp_path, name, make({entry.format(tmp_path=tmp_path): b"x"}))
    assert files_in(tmp_path) == [name]


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE])
def test_tar_links_and_devices_are_refused(tmp_path, kind):
    with pytest.raises(InputError, match="unsafe"):
        unpack_bytes(tmp_path, "a.tar.gz", make_tar({"link": b""}, kind=kind))


def test_zip_link_is_refused(tmp_path):
    link = zipfile.ZipInfo("link")
    link.external_attr = stat.S_IFLNK << 16
    with pytest.raises(InputError, match="unsafe"):
        unpack_bytes(tmp_path, "a.zip", make_zip({link: b"elsewhere"}))


@pytest.mark.parametrize(("name", "make"), FORMATS)
@pytest.mark.parametrize("damage", ["cut", "altered"])
def test_damaged_archive_is_refused(tmp_path, name, make, damage):
    if (name, damage) == ("a.rar", "altered"):
        pytest.skip("bsdtar does not verify the checksum of an uncompressed RAR entry")
    raw = make({"file": hashlib.shake_128().digest(50_000)})
    raw = raw[:25_000] + (b"" if damage == "cut" else b"oops" + raw[25_004:])
    with pytest.raises(InputError, match="cannot be unpacked"):
        unpack_bytes(tmp_path, name, raw)


def test_size_limit_spans_nested_archives(tmp_path, monkeypatch):
    monkeypatch.setattr(unpack_module, "_MAX_BYTES", 15_000)
    raw = make_zip({f"{n}.zip": make_zip({n: bytes(10_000)}) for n in "ab"})
    with pytest.raises(InputError, match="unpacks to more than"):
        unpack_bytes(tmp_path, "outer.zip", raw)


def test_nesting_is_limited(tmp_path):
    raw = make_zip({"file": b"x"})
    for depth in range(3):
        raw = make_zip({f"{depth}.zip": raw})
    with pytest.raises(InputError, match="nested more than 3"):
        unpack_bytes(tmp_path, "outer.zip", raw)
