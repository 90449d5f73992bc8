"""Record what a release stores and promises. Run it with that release's code on the path:

python tests/release/pin.py tests/release/COMMIT
"""

import inspect
import json
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from copy import deepcopy
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import omva
from omva.data_loaders.custom import load_custom
from omva.moved import NEW_PATHS

SMALL = ["dataset=digits", "n_splits=2", "k=[2,4]", "alpha=[0.1,1]"]
STUDY = ["dataset=custom", "dataset.path=study.npz"]
COMMANDS = [
    SMALL,
    [*SMALL, "model=gma", "protocol=tuned", "protocol.ridge=[0.1,1]"],
    [*SMALL, "model=view"],
    [*SMALL, "model=custom", "model._target_=sklearn.decomposition.PCA", "+model.whiten=true"],
    ["experiment=table2", "experiment.datasets=[digits]", "experiment.models=[all_features,gma,ogma]", *SMALL[1:]],
    ["experiment=compare", "experiment.models=[ogma,kernel_ridge,ridge]", *SMALL, "protocol=paper"],
    ["experiment=explore", "dataset=custom", "dataset.path=study.npz", "n_splits=3"],
    # Each of the rest takes another branch of a recipe for a folder's name.
    ["dataset=digits", "model=all_features", "n_splits=1"],
    [*STUDY, "model=concat", "split=kfold", "n_splits=3", "n_repeats=2", "classifier=centroid", "metrics=[f1_macro]"],
    [*STUDY, "model=olda", "train_fraction=0.5", "model.name=Ours w/o reg", "model.grid.ridge=[1,2]", "n_splits=2"],
    [*STUDY, "experiment=explore", "experiment.alone=false", "n_splits=2", "seed=1"],
    [*STUDY, "experiment=export"],
    [*STUDY, "experiment=compare", "experiment.models=[all_features,sklearn.naive_bayes.GaussianNB]", "n_splits=3"],
    [*STUDY, "experiment=predict", "experiment.classifier=saved.omva"],
    ["experiment=figure2", "experiment.datasets=[digits]", "experiment.models=[gma]", "n_splits=2", "k=2"],
]
#: The commands that the first two releases could run. Later ones list theirs in surface.jsonl.
EARLY_COMMANDS = {"8a34b6f": COMMANDS[:5], "f03dd03": COMMANDS[:7]}


def synthetic_views():
    rng = np.random.RandomState(0)
    y = np.arange(45) % 3
    columns = [list("abcd"), list("efghi")]
    return [pd.DataFrame(rng.normal(size=(45, len(own))) + y[:, None], columns=own) for own in columns], y


def write_study(folder):
    """Write the study that the commands read."""
    views, y = synthetic_views()
    np.savez(Path(folder, "study.npz"), A=views[0], B=views[1], y=y)


def modules():
    """List the old import paths that have an alias. Other internal paths were never offered."""
    return sorted(NEW_PATHS)


def targets():
    """Every `_target_` in the configs."""
    texts = [path.read_text("utf-8") for path in Path(str(files("omva.conf"))).rglob("*.yaml")]
    return sorted({target for text in texts for target in re.findall(r"_target_: (\w[\w.]+)", text)})


def signatures():
    """Each public callable's parameters, as (name, kind, default)."""
    found = {"load_custom": load_custom}
    for module in (omva, omva.metrics, omva.scatter):
        for name in module.__all__:
            member = found[f"{module.__name__}.{name}"] = getattr(module, name)
            for method, function in inspect.getmembers(member, inspect.isfunction) if inspect.isclass(member) else []:
                if not method.startswith("_") and function.__module__.startswith("omva"):
                    found[f"{module.__name__}.{name}.{method}"] = function
    return {
        name: [[p.name, p.kind.name, repr(p.default)] for p in inspect.signature(member).parameters.values()]
        for name, member in found.items()
        if callable(member) and not (inspect.isclass(member) and issubclass(member, BaseException))
    }


def config_keys():
    """The dotted keys of each config file."""

    def keys(node, prefix=""):
        for key, value in node.items():
            if key not in ("defaults", "hydra"):
                yield from keys(value, f"{prefix}{key}.") if isinstance(value, dict) else [f"{prefix}{key}"]

    root = Path(str(files("omva.conf")))
    return {
        path.relative_to(root).as_posix(): list(keys(yaml.safe_load(path.read_text("utf-8"))))
        for path in sorted(root.rglob("*.yaml"))
    }


def fitted_estimators():
    """(estimator, method, input, output) for every estimator, in each form of input."""
    views, y = synthetic_views()
    matrix, cases = pd.concat(views, axis=1), []
    for name in omva.__all__:
        kind = getattr(omva, name)
        if hasattr(kind, "transform_view") and not inspect.isabstract(kind):
            cases += [(kind().fit(views, y), "transform", views)]
    cases += [
        (omva.OGMA(views=[4, 5]).fit(matrix.to_numpy(), y), "transform", matrix.to_numpy()),
        (omva.OGMA(views=[list("abcd"), list("efghi")], refine=True).fit(matrix, y), "transform", matrix),
        (omva.MLkNN().fit(matrix.to_numpy(), y), "predict_proba", matrix.to_numpy()),
        (omva.MLkNN().fit(matrix.to_numpy(), matrix.to_numpy()[:, :3] > 1), "predict_proba", matrix.to_numpy()),
    ]
    if hasattr(omva, "MultiViewClassifier"):
        classifier = omva.MultiViewClassifier(class_weight={0: 2, 1: 1, 2: 1}).fit(views, y)
        cases += [(classifier, "predict_proba", views), (classifier, "predict_proba", (None, views[1]))]
        cases += [(omva.BalanceViews(method).fit(views), "transform", views) for method in ("robust", "pareto")]
        cases += [(omva.KernelViews().fit(views), "transform", views)]
    # The input is kept by name, as a pickled DataFrame would not open in every version of pandas.
    forms = {list: "views", np.ndarray: "array", pd.DataFrame: "frame", tuple: "absent"}
    # A copy predicts, so that the pickled one holds nothing that it computes on first use.
    return [(model, method, forms[type(X)], getattr(deepcopy(model), method)(X)) for model, method, X in cases]


def folder_written(printed):
    """Return the folder, below results/, that a command says it wrote to."""
    return re.search(r"Files in .*?results/(.*?): ", printed)[1]


def run_commands(scratch):
    """Run every command, and return the folder that each wrote to."""
    start, folders = [sys.executable, "-c", "from omva.experiments.cli import main; main()"], {}
    for arguments in COMMANDS:
        if "experiment=predict" in arguments:
            shutil.copy(min(Path(scratch).glob("results/runs/explore/*/classifier.omva")), Path(scratch, "saved.omva"))
        command = [*start, *arguments, "data_dir=data", "n_jobs=1"]
        done = subprocess.run(command, cwd=scratch, check=True, stdout=subprocess.PIPE, text=True)
        folders[json.dumps(arguments)] = folder_written(done.stdout)
    return folders


def main(folder):
    folder.mkdir(parents=True)
    surface = {"signatures": signatures(), "config": config_keys()}
    surface["paths"] = {"modules": modules(), "targets": targets()}
    (folder / "estimators.pickle").write_bytes(pickle.dumps(fitted_estimators()))
    with tempfile.TemporaryDirectory() as scratch:
        write_study(scratch)
        surface["folders"] = run_commands(scratch)
        shutil.copy(Path(scratch, "saved.omva"), folder)
        left_out = shutil.ignore_patterns("*.png", "*.pdf", "*.html", "*.omva", ".lock")
        shutil.copytree(Path(scratch, "results"), folder / "results", ignore=left_out)
    lines = [f"{json.dumps([part, name, value])}\n" for part in surface for name, value in surface[part].items()]
    (folder / "surface.jsonl").write_text("".join(lines))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
