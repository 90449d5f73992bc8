"""AnnData (.h5ad) and MuData (.h5mu) files. Only `X`, `obs` and the names of the features are read."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from omva.internal.memory import require_memory
from omva.internal.names import make_distinct
from omva.internal.text_files import reading

from .reading import import_omics
from .variables import Budget, Key, Matrix, Unreadable

SAMPLE_TABLE: Key = ("obs",)
_BYTES_PER_STRING = 80


def read_annotated(path: Path, id_column: object = None) -> dict[Key, Any]:
    """Return each modality's `X` under its name, and all that is known of the samples under `SAMPLE_TABLE`.

    The rows of `X` are named by the column `id_column` of `obs` if there is one, and otherwise by its index.
    """
    import h5py

    is_multimodal = path.suffix.lower() == ".h5mu"
    with reading(path, "a MuData file" if is_multimodal else "an AnnData file"), warnings.catch_warnings():
        anndata = import_omics("anndata", path)
        warnings.simplefilter("ignore")  # anndata warns of older formats and of repeated names.
        with h5py.File(path, "r") as file:
            groups = _modalities(file) if is_multimodal else {path.stem if path.stem != "obs" else "X": file}
            budget = Budget()
            modalities = {name: _read_modality(group, anndata, budget, path) for name, group in groups.items()}
            tables = {name: obs for name, (_, obs, _) in modalities.items()}
            samples = (
                _join_obs(_read_frame(file["obs"], anndata, path), tables) if is_multimodal else tables.popitem()[1]
            )
        found: dict[Key, Any] = {}
        names = make_distinct(["obs", *modalities])[1:]
        for name, (X, obs, features) in zip(names, modalities.values(), strict=True):
            ids = _sample_ids(obs, samples, id_column)
            found[name,] = X if isinstance(X, Unreadable) else Matrix(X, ids, features)
        return found | {SAMPLE_TABLE: samples}


def _modalities(file: Any) -> dict[str, Any]:
    """Return the groups of a MuData file's modalities, in the order in which they were saved."""
    group = file["mod"]
    order = list(group.attrs.get("mod-order", ()))
    return {name: group[name] for name in (order if sorted(order) == sorted(group) else group)}


def _declared_bytes(node: Any) -> int:
    """Return the memory that an array, a sparse matrix or a data frame will take, without reading it."""
    if hasattr(node, "dtype"):
        return (node.size or 0) * (_BYTES_PER_STRING if node.dtype == object else max(8, node.dtype.itemsize))
    return sum(map(_declared_bytes, node.values())) + 16 * sum(map(int, node.attrs.get("shape", ())))


def _read_frame(node: Any, anndata: Any, path: Path) -> pd.DataFrame:
    require_memory(_declared_bytes(node), f"Reading {path}")
    return anndata.io.read_elem(node)


def _read_modality(group: Any, anndata: Any, budget: Budget, path: Path) -> tuple[Any, pd.DataFrame, list[str]]:
    """Return `X` or the reason why it cannot be used, `obs`, and the names of the features."""
    if hasattr(group["obs"], "dtype"):  # Before version 0.7, anndata had a layout that only its own reader knows.
        require_memory(_declared_bytes(group), f"Reading {path}")
        data = anndata.read_h5ad(path)
        return _checked(data.X), data.obs, list(data.var_names)
    obs = _read_frame(group["obs"], anndata, path)
    features = list(map(str, _read_frame(group["var"], anndata, path).index))
    if "X" not in group:
        return _checked(None), obs, features
    too_large = budget.take(_declared_bytes(group["X"]))
    return too_large or _checked(anndata.io.read_elem(group["X"])), obs, features


def _checked(X: Any) -> Any:
    """Return `X` if it is a matrix of numbers, and otherwise what is wrong with it."""
    if X is None:
        return Unreadable("without a matrix X", "Put the values in X, and save again.")
    if X.dtype.kind not in "biuf":
        return Unreadable("a matrix of text or complex numbers", "Convert X with astype(float), and save again.")
    if sparse.issparse(X):
        X.check_format(full_check=True)  # An index out of range would crash SciPy later.
        return sparse.csr_array(X)
    return np.asarray(X)


def _sample_ids(obs: pd.DataFrame, samples: pd.DataFrame, id_column: object) -> list[str]:
    """Return the ids of a modality's rows, written as the sample table writes them."""
    if id_column not in samples.columns:
        return list(map(str, obs.index))
    ids = _in_order(samples[id_column], obs.index)
    return ["" if pd.isna(value) else str(value).removesuffix(".0") for value in ids]


def _in_order(column: pd.Series, index: pd.Index) -> pd.Series:
    """Return the column's values for these samples. They become Python objects, so that no integer is rounded."""
    column = column.astype(object)
    return column if column.index.equals(index) else column[~column.index.duplicated()].reindex(index)


def _join_obs(shared: pd.DataFrame, modalities: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Add the modalities' own columns to the file's shared `obs`.

    Columns of one name that agree become one column, and "modality:name" is recorded as another name for it in the
    result's `attrs["aliases"]`. If they disagree, each modality's column is kept as "modality:name".
    """
    prefixed = {f"{modality}:{name}" for modality, obs in modalities.items() for name in obs}
    columns = {name: shared[name] for name in shared if name not in prefixed}
    aliases: dict[str, str] = {}
    for name in dict.fromkeys(name for obs in modalities.values() for name in obs):
        saved = {f"{modality}:{name}": obs[name] for modality, obs in modalities.items() if name in obs}
        own = {full_name: _in_order(column, shared.index) for full_name, column in saved.items()}
        dtype = "category" if any(column.dtype == "category" for column in saved.values()) else object
        if name in columns:
            merged = columns[name].astype(object)
        else:
            merged, *others = own.values()
            for column in others:
                merged = merged.mask(merged.isna().to_numpy(), column.to_numpy())
        agreeing = [full_name for full_name, column in own.items() if _agrees(column, merged)]
        if name not in columns and len(agreeing) == len(own):
            columns[name] = merged.astype(dtype)
        aliases |= dict.fromkeys(agreeing if name in columns else (), name)
        columns |= {full_name: column.astype(dtype) for full_name, column in own.items() if full_name not in aliases}
    joined = pd.DataFrame({name: column.array for name, column in columns.items()}, shared.index)
    joined.attrs["aliases"] = aliases
    return joined


def _agrees(column: pd.Series, merged: pd.Series) -> bool:
    """Return whether `merged` has the column's value wherever the column has one."""
    given = column.notna().to_numpy()
    return bool(merged.notna().to_numpy()[given].all() and (column.to_numpy()[given] == merged.to_numpy()[given]).all())
