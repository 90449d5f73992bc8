"""Run the code in the manual and in the docstrings, and check that the manual names what the code has."""

import doctest
import importlib
import re
import shlex

import harness
import pytest
import yaml

import omva
import omva.experiments

ROOT = harness.ROOT
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
CODE_BLOCK = re.compile(r"(?P<not_run><!-- not run -->\n+)?^```(?P<language>\w*)\n(?P<code>.*?)^```", re.M | re.S)
PACKAGES = {"omva": "omva", "experiments": "omva.experiments", "data_loaders": "omva.data_loaders"}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks_to_run(page, language):
    blocks = CODE_BLOCK.finditer(page.read_text("utf-8"))
    return [block["code"] for block in blocks if block["language"] == language and not block["not_run"]]


def prose(page):
    return CODE_BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    if not anchor or not target.is_file():
        return target.exists()
    if target.suffix == ".html":
        return f'id="{anchor}"' in target.read_text("utf-8")
    return anchor in anchors(target)


def commands_that_need_no_data():
    blocks = [block.replace("\\\n", " ") for page in PAGES for block in blocks_to_run(page, "sh")]
    commands = [re.fullmatch(r"(?:omva|python run\.py) (.*=digits.*)", line) for b in blocks for line in b.splitlines()]
    return sorted({shlex.join(shlex.split(command[1], comments=True)) for command in commands if command})


def modules_with_doctests():
    for folder, package in PACKAGES.items():
        for path in sorted((ROOT / folder).rglob("*.py")):
            if re.search(r"^\s*>>> ", path.read_text("utf-8"), re.M):
                parts = path.relative_to(ROOT / folder).with_suffix("").parts
                yield ".".join([package, *parts]).removesuffix(".__init__")


@pytest.fixture
def scratch_folder(tmp_path, monkeypatch):
    """Run in an empty folder, so that an example's files do not land in the repository."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMVA_OFFLINE", "1")


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks_to_run(page, "python")], ids=name_of)
def test_python_blocks_run(page, scratch_folder):
    namespace = {"__name__": "example"}
    for number, block in enumerate(blocks_to_run(page, "python"), start=1):
        exec(compile(block, f"<block {number} of {name_of(page)}>", "exec"), namespace)


@pytest.mark.slow
@pytest.mark.parametrize("command", commands_that_need_no_data())
def test_commands_that_need_no_data_run(command, omva_command, results, scratch_folder):
    omva_command(*shlex.split(command), "n_splits=2")
    assert list(results.rglob("*.csv"))


@pytest.mark.slow
@pytest.mark.parametrize("module", list(modules_with_doctests()))
def test_doctests_pass(module, scratch_folder):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted and not failed


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings_that_exist(page):
    links = re.findall(r"\]\((?![a-z]+:)([^)\s]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(link, page)] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_named_source_files_exist(page):
    named = re.findall(r"`((?:omva|experiments|data_loaders|conf|tests|docs)/[\w/]+\.(?:py|yaml|md|txt))`", prose(page))
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_api_page_has_every_public_name():
    listed = set(re.findall(r"^::: (\S+)", prose(ROOT / "docs/reference/api.md"), re.M))
    modules = (omva, omva.metrics, omva.scatter, omva.experiments)
    public = {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}
    assert set(public) - listed == {"omva.metrics", "omva.scatter"}
    assert [name for name, value in public.items() if not value.__doc__] == []


def test_the_reference_has_every_key_that_users_set():
    def config(name):
        return yaml.safe_load((ROOT / f"conf/{name}.yaml").read_text("utf-8"))

    keys = set(config("config")) - {"defaults", "hydra"}
    keys |= {f"model.{key}" for key in [*config("config")["model"], *config("model/custom")]}
    keys |= {f"protocol.{key}" for key in config("protocol/tuned")}
    for name in ("compare", "cluster", "export", "explore", "predict", "verify"):
        own = config(f"experiment/{name}")
        keys |= {f"experiment.{key}" for key in own.get("experiment", own)}
    keys -= {"protocol.name", "experiment.name", "experiment.default_models"}
    text = prose(ROOT / "docs/reference/keys.md")
    assert [key for key in sorted(keys) if not re.search(rf"`{re.escape(key)}[`.]", text)] == []
