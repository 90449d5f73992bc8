"""What the config holds for what was typed, and which keys are reported as unread."""

import re
import sys
from functools import reduce

import pytest

from omva.experiments import cli
from omva.experiments.cli import launch
from omva.experiments.composition import keys

NAMES = [
    "study (1).npz", "données.npz", "p=0.5.npz", "数据.mat", "[2024] a.mat", "a[1].csv", "a(.csv", "a).csv", "a,b.csv",
    "Bob's, final.csv", 'say "x".csv', "a${b}.csv", "a${b.csv", "${seed}.csv", "a{1}#&;~!.csv", r"a\b (1).csv",
    r"a\${b}.csv",
]  # fmt: skip


@pytest.fixture
def jobs(tmp_path, monkeypatch):
    """Run the command with a stand-in for the work, and give each job's value of some keys."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setenv("HYDRA_FULL_ERROR", "1")

    def run(wanted, *arguments):
        configs = []
        monkeypatch.setattr(launch, "_run_and_print", lambda request: configs.append(request.config))
        monkeypatch.setattr(sys, "argv", ["omva", *arguments])
        with pytest.raises(SystemExit, match="0"):
            cli.main()
        values = [[reduce(dict.get, key.split("."), config) for key in wanted.split()] for config in configs]
        return values if " " in wanted else [value for (value,) in values]

    return run


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["-m"]], ids=["run", "multirun"])
def test_any_file_name_arrives_as_it_is(jobs, tmp_path, flags):
    for name in NAMES:
        (tmp_path / name).mkdir()
    alone = {f"dataset.n{i}": name for i, name in enumerate(NAMES) if "," not in name and "$" not in name}
    listed = ",".join(NAMES)
    arguments = ["dataset=custom", *flags, f"dataset.views=[{listed}]", f"+experiment.datasets=[mfeat, {listed}]"]
    found = jobs(
        " ".join(["dataset.views", "experiment.datasets", *alone]),
        *arguments,
        *(f"+{key}={name}" for key, name in alone.items()),
    )
    assert found == [[NAMES, ["mfeat", *NAMES], *alone.values()]]
    paths = ["results_dir", "data_dir", "cache_dir", "dataset.path", "dataset.labels"]
    for names in (NAMES[8:13], NAMES[12:], NAMES[:5]):
        arguments = [f"{key}={name}" for key, name in zip(paths, names, strict=True)]
        assert jobs(" ".join(paths), "dataset=custom", *flags, *arguments) == [names]


@pytest.mark.slow
@pytest.mark.parametrize(
    "typed",
    [
        {
            "dataset.path='a (1).mat'": "a (1).mat",
            """dataset.views=["a,b.csv", 'c]d.csv',e\\ f\\,g.csv]""": ["a,b.csv", "c]d.csv", "e f,g.csv"],
            "dataset.label_column=[1,2]": [1, 2],
            "dataset.id_column=false": False,
            "data_dir=null": None,
            "cache_dir=${results_dir}/cache": "results/cache",
            "dataset.labels=${oc.env:NO_SUCH_VARIABLE,y.csv}": "y.csv",
            r"model.name='a\${b}'": "a${b}",
        },
        {
            "dataset.path=absent, too (1).mat": "absent, too (1).mat",
            "dataset.views=a (1).csv,b.csv": ["a (1).csv", "b.csv"],
            "dataset.label_column=Größe (cm)": "Größe (cm)",
            "dataset.id_column=Sample #": "Sample #",
            "results_dir=007": "007",
            "cache_dir=[new]": "[new]",
            "data_dir=${results_dir}/é (1)": "007/é (1)",
            "dataset.labels='y${z}.csv'": "y${z}.csv",
            "model.name=Ours w/o reg (λ=0, β+)": "Ours w/o reg (λ=0, β+)",
        },
        {
            "+split=kfold": "kfold",
            "+experiment.models=[a@paper,{name:β (new),x:'a,b',grid:{w:[0.5]}}]": [
                "a@paper",
                {"name": "β (new)", "x": "a,b", "grid": {"w": [0.5]}},
            ],
            "+metrics=[f1_macro]": ["f1_macro"],
            "model.grid.width=[1,16]": [1, 16],
            "+model.grid.depth=[2]": [2],
            "model.grid.alpha=3": 3,
        },
    ],
    ids=["hydra", "names", "plus"],
)
def test_values_arrive_as_they_were_meant(jobs, typed):
    wanted = " ".join(argument.lstrip("+").partition("=")[0] for argument in typed)
    assert jobs(wanted, "dataset=custom", *typed) == [list(typed.values())]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("argument", "values"),
    [
        ("dataset.path=a (1).mat,é.mat", ["a (1).mat", "é.mat"]),
        ("dataset.path=x,y.mat,z.mat", ["x,y.mat", "z.mat"]),
        ("dataset.path=choice(a.mat,'b c.mat')", ["a.mat", "b c.mat"]),
        ("dataset.views=[a (1).csv,b.csv],[c.csv]", [["a (1).csv", "b.csv"], ["c.csv"]]),
    ],
)
def test_sweeps_split_at_commas_unless_they_are_in_a_files_name(jobs, tmp_path, argument, values):
    (tmp_path / "x,y.mat").touch()
    assert jobs(argument.partition("=")[0], "-m", "dataset=custom", argument) == values


@pytest.mark.slow
def test_a_classifier_is_a_name_or_an_import_path(jobs):
    assert jobs("classifier.name", "-m", "+classifier=neighbors,my.own.Class") == ["neighbors", None]
    wanted = {"name": None, "_target_": "my.own.Class", "depth": 3}
    for argument in ("classifier=my.own.Class", "classifier._target_=my.own.Class"):
        (found,) = jobs("classifier", argument, "classifier.depth=3")
        assert {key: found[key] for key in wanted} == wanted


def test_a_key_that_nothing_reads_is_named_with_the_nearest(jobs, capsys):
    nearest = {
        "clasifier": "classifier",
        "protocol.fold": "protocol.folds",
        "protocol.n_splits": "n_splits",
        "experiment.model": "experiment.models",
        "dataset.paper.scal": "dataset.paper.scale",
    }
    read = ("+root=/data", "data_dir=${root}/x", "+model.width=3", "+dataset.own=1")
    jobs("seed", "experiment=table2", *read, *(f"+{key}=3" for key in nearest))
    printed = capsys.readouterr().err
    assert dict(re.findall(r"nothing reads (\S+), .* is (\S+)\.", printed)) == nearest
    assert len(printed.splitlines()) == len(nearest)


def test_help_explains_every_key_and_lists_every_choice():
    words = set(re.findall(r"[\w.]+", cli._help()))
    real = keys._real_keys({}) - keys._group_keys("dataset") | keys._group_keys("dataset", "custom")
    left_out = re.compile(r"(experiment|parallel)\..*|.*\.(name|_target_|title|paper|grid)")
    assert {key for key in real if not left_out.fullmatch(key)} <= words
    assert {name for group in ("model", "dataset", "experiment", "classifier") for name in keys.choices(group)} <= words
