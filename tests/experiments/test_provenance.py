import importlib
import os
import shutil
import subprocess
import sys
from importlib.util import module_from_spec, spec_from_file_location

import harness
import pytest

from omva import InputError
from omva.experiments import sources
from omva.experiments.provenance import _source_digest, estimator_fingerprint, numerical_versions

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
    module = importlib.import_module(name)
    edit(path, "+ 4", "+ 5")
    old = estimator_fingerprint(module.Mine), module.Mine().fit()
    importlib.reload(module)
    new = estimator_fingerprint(module.Mine), module.Mine().fit()
    edit(path, "+ 5", "+ 4")
    importlib.reload(module)
    assert (old[1], new[1]) == (14, 15)
    assert new[0] != old[0] == estimator_fingerprint(module.Mine)


def test_a_module_imported_late_counts_and_runs_as_it_was_fingerprinted(mine):
    name, _, late = mine
    cls = importlib.import_module(name).Mine
    before = estimator_fingerprint(cls)
    edit(late, "10", "20")
    assert (cls().fit(), estimator_fingerprint(cls)) == (14, before)
    importlib.reload(sys.modules[f"{name}_parts.late"])
    assert cls().fit() == 24
    assert estimator_fingerprint(cls) != before


@pytest.mark.parametrize("old", [None, "= 1", "= 2", "=3", "+ 4"])
def test_a_module_loaded_unseen_is_refused_if_its_file_has_changed(mine, monkeypatch, old):
    name, path, _ = mine
    spec = spec_from_file_location(name, path)
    monkeypatch.setitem(sys.modules, name, module := module_from_spec(spec))
    spec.loader.exec_module(module)
    if old is None:
        assert "@" in estimator_fingerprint(module.Mine)
    else:
        edit(path, old, f"{old[:-1]}9")
        with pytest.raises(InputError, match="has changed since it was imported"):
            estimator_fingerprint(module.Mine)


def test_versions_are_those_of_the_loaded_packages(monkeypatch):
    monkeypatch.setattr("scipy.__version__", "0.1")
    assert numerical_versions()["scipy"] == "0.1"


def test_the_fingerprint_covers_new_packages_alike_in_a_checkout_and_a_wheel(tmp_path):
    def fingerprint(root, then=""):
        script = f"import omva.errors as e, omva.experiments.provenance as p; {then}print(p.code_fingerprint())"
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
    edit_after_import = "import omva.experiments, omva.new.deep as d; open(d.__file__, 'w').write('x = 2'); "
    assert fingerprint(wheel, edit_after_import) == seen[-1]


def test_scoring_imports_no_part_of_the_harness_that_the_fingerprint_leaves_out():
    from omva.experiments.provenance import _file, _imports, _scoring_files

    for name, path in _scoring_files().items():
        package = name if path.endswith("__init__.py") else name.rpartition(".")[0]
        for imported in _imports(sources.loaded_source(name, path), package):
            module = imported if _file(imported) else imported.rpartition(".")[0]
            assert not module.startswith("omva.") or sources.decides_scores(module), (name, imported)
