"""Which code a stored score belongs to, and which parts of the harness may import which."""

import importlib
import os
import shutil
import subprocess
import sys
import time
from itertools import pairwise

import harness
import numpy as np
import pytest

from omva import InputError
from omva.experiments.engine.provenance import _source_digest, numerical_versions, source_fingerprint
from omva.experiments.engine.sweep import run_sweeps
from omva.experiments.settings import Model
from omva.experiments.settings.values import locate
from omva.experiments.sources import imported_names, note_imports

MINE = """
WIDTH = 1
class Mine:
    depth = 2
    def fit(self, passes=3):
        from {name}_parts import late
        return late.VALUE + 4
"""


def test_the_code_fingerprint_follows_code_and_not_prose():
    plain = _source_digest(b'def f(x):\n    """Old."""\n    return x + 1\n')
    assert _source_digest(b'def f( x ):\n    """New."""\n    return x+1  # why\n') == plain
    assert _source_digest(b'def f(x):\n    """Old."""\n    return x + 2\n') != plain


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """A user's module that imports another inside a method. It gives the name and the two files."""
    name = f"mine_{abs(hash(tmp_path))}"
    (tmp_path / f"{name}_parts").mkdir()
    files = tmp_path / f"{name}.py", tmp_path / f"{name}_parts/late.py"
    files[0].write_text(MINE.format(name=name))
    files[1].write_text("VALUE = 10\n")
    monkeypatch.syspath_prepend(tmp_path)
    return name, *files


def edit(path, old, new):
    """Keep the size and the time, as a quick edit does, so that cached bytecode would pass for fresh."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_fingerprint_is_that_of_the_loaded_code_and_not_of_the_file(mine):
    name, path, _ = mine
    cls = locate(f"{name}.Mine", "key")
    edit(path, "+ 4", "+ 5")
    old = source_fingerprint(cls), cls().fit()
    del sys.modules[name]
    cls = locate(f"{name}.Mine", "key")
    new = source_fingerprint(cls), cls().fit()
    assert (old[1], new[1]) == (14, 15)
    assert new[0] != old[0]


def test_a_module_that_is_imported_late_counts_as_it_will_run(mine):
    name, _, late = mine
    cls = locate(f"{name}.Mine", "key")
    before = source_fingerprint(cls)
    edit(late, "10", "20")
    time.sleep(0.02)
    after = source_fingerprint(cls)
    assert (cls().fit(), source_fingerprint(cls)) == (24, after)
    assert after != before


@pytest.mark.parametrize("edited", [False, True])
def test_a_module_loaded_unseen_is_refused_if_its_file_has_changed(mine, edited):
    name, path, _ = mine
    note_imports()
    module = importlib.import_module(name)
    if edited:
        time.sleep(0.02)  # File times are coarser than the clock.
        edit(path, "WIDTH = 1", "WIDTH = 9")
        with pytest.raises(InputError, match="has changed since it was imported"):
            source_fingerprint(module.Mine)
    else:
        assert "@" in source_fingerprint(module.Mine)


def test_a_module_edited_after_its_reload_is_refused_until_it_is_reloaded_again(mine, monkeypatch):
    name, path, _ = mine
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    before = source_fingerprint(locate(f"{name}.Mine", "key"))
    module = importlib.reload(sys.modules[name])
    time.sleep(0.02)
    edit(path, "+ 4", "+ 5")
    for _ in range(2):
        with pytest.raises(InputError, match="has changed since it was imported"):
            source_fingerprint(module.Mine)
    importlib.reload(module)
    assert (module.Mine().fit(), source_fingerprint(module.Mine) != before) == (15, True)


def test_scores_are_not_stored_if_a_late_import_is_edited_during_the_fit(mine, runner):
    name, path, late = mine
    path.write_text(
        f"""
class Mine:
    def fit(self, views, y):
        open({str(late)!r}, "w").write("VALUE = 3")
        from {name}_parts import late
    def transform(self, views):
        return views[0]
"""
    )
    with pytest.raises(InputError, match="has changed since"):
        run_sweeps(harness.source(), [Model.from_config({"_target_": f"{name}.Mine"})], harness.protocol(), runner)
    assert runner._store._db.execute("SELECT count(*) FROM fits").fetchone() == (0,)


def test_versions_are_those_of_the_loaded_packages(monkeypatch):
    monkeypatch.setattr("scipy.__version__", "0.1")
    assert numerical_versions()["scipy"] == "0.1"


@pytest.mark.slow
def test_the_fingerprint_covers_new_packages_alike_in_a_checkout_and_a_wheel(tmp_path):
    def fingerprint(root, then=""):
        script = f"import omva.experiments.engine.provenance as p; {then}print(p.code_fingerprint())"
        environment = os.environ | {"PYTHONPATH": str(root)}
        return subprocess.check_output([sys.executable, "-c", script], cwd=root, env=environment)

    checkout, wheel = tmp_path / "checkout", tmp_path / "wheel"
    for folder in ("omva", "experiments", "data_loaders", "conf"):
        for copy in (checkout / folder, wheel / "omva" / folder.removeprefix("omva")):
            shutil.copytree(harness.ROOT / folder, copy, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(harness.ROOT / "run.py", checkout)
    (wheel / "omva/data_loaders/new.py").write_text("x = 1\n")
    (wheel / "omva/experiments/new.py").write_text("x = 1\n")
    seen = [fingerprint(checkout)]
    assert fingerprint(wheel) == seen[0]
    for new in ("omva/new/deep/__init__.py", "omva/experiments/scoring/new.py"):
        (wheel / new).parent.mkdir(parents=True, exist_ok=True)
        (wheel / new).write_text("x = 1\n")
        seen.append(fingerprint(wheel))
    assert len(set(seen)) == 3
    edit_after_import = "import omva.new.deep as d; p.code_fingerprint(); open(d.__file__, 'w').write('x = 2'); "
    assert fingerprint(wheel, edit_after_import) == seen[-1]


@pytest.mark.slow
def test_an_edit_makes_stale_only_the_fits_that_can_reach_it(tmp_path):
    for folder in ("omva", "experiments", "data_loaders", "conf"):
        copy = tmp_path / "omva" / folder.removeprefix("omva")
        shutil.copytree(harness.ROOT / folder, copy, ignore=shutil.ignore_patterns("__pycache__"))
    script = """
import hashlib, harness
from omva.experiments.engine.plan import Plan
from omva.experiments.engine.provenance import CodeInUse
source = harness.source()
for name in "ogma", "svm", "ogma_classifier":
    fit = Plan.make(source, harness.model(name), harness.protocol()).points[0]
    print(hashlib.sha256(CodeInUse().describe(source.data, fit).encode()).hexdigest())
"""

    def keys(edited=None):
        if edited:
            with (tmp_path / "omva" / edited).open("a") as file:
                file.write("EDITED = True\n")
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(harness.ROOT / "tests/support")])}
        return np.array(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment).split())

    seen = [keys(), keys("classifier/tuning.py"), keys("solvers/dense/lanczos.py"), keys("neighbors.py")]
    is_stale = [(after != before).tolist() for before, after in pairwise(seen)]
    assert is_stale == [[False, False, True], [True, False, True], [True, True, True]]


#: The parts of the harness. Each may import only those before it.
LAYERS = ["composition", "settings", "scoring", "engine", "stats", "output", "results", "studies", "interface", "cli"]


@pytest.mark.parametrize("layer", LAYERS)
def test_no_part_imports_one_that_comes_after_it(layer):
    allowed = {layer} if layer == "stats" else set(LAYERS[: LAYERS.index(layer) + 1])
    place = harness.ROOT / "experiments" / layer
    for path in place.rglob("*.py") if place.is_dir() else [place.with_suffix(".py")]:
        package = ".".join(["omva", *path.relative_to(harness.ROOT).parent.parts])
        imported = [name.split(".") for name in imported_names(path.read_bytes(), package)]
        assert {name[2] for name in imported if name[:2] == ["omva", "experiments"]} & set(LAYERS) <= allowed, path
