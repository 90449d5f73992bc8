"""AnnData (.h5ad) and MuData (.h5mu) files."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import sparse

from omva.internal.memory import require_memory
from omva.internal.text_files import reading

from .reading import import_omics
from .variables import Matrix, Unreadable

_NO_MATRIX = Unreadable("without a matrix X", "Put the values in X, and save again.")


def read_annotated(path: Path) -> dict[tuple[str, ...], Any]:
    """Return each modality's `X` under its name, and all that is known of the samples as the data frame "obs"."""
    is_multimodal = path.suffix.lower() == ".h5mu"
    with reading(path, "a MuData file" if is_multimodal else "an AnnData file"), warnings.catch_warnings():
        library = import_omics("mudata" if is_multimodal else "anndata", path)
        warnings.simplefilter("ignore")  # They concern the libraries' own future, and doubled names.
        require_memory(_declared_bytes(path), f"Reading {path}")
        data = library.read_h5mu(path) if is_multimodal else library.read_h5ad(path)
        modalities = dict(data.mod) if is_multimodal else {path.stem if path.stem != "obs" else "X": data}
        found: dict[tuple[str, ...], Any] = {(name,): _matrix(part) for name, part in modalities.items()}
        return found | {("obs",): _all_obs(data.obs, modalities) if is_multimodal else data.obs}


def _declared_bytes(path: Path) -> int:
    import h5py

    sizes = []

    def measure(_: str, node: Any) -> None:
        if isinstance(node, h5py.Dataset):
            sizes.append((node.size or 0) * max(8, node.dtype.itemsize))
        else:  # A sparse matrix
            sizes.append(16 * sum(map(int, node.attrs.get("shape", ()))))

    with h5py.File(path, "r") as file:
        file.visititems(measure)
    return sum(sizes)


def _matrix(data: Any) -> Matrix | Unreadable:
    if (X := data.X) is None:
        return _NO_MATRIX
    if sparse.issparse(X):
        X.check_format(full_check=True)
        X = sparse.csr_array(X)
    return Matrix(X, list(data.obs_names), list(data.var_names))


def _all_obs(obs: pd.DataFrame, modalities: dict[str, Any]) -> pd.DataFrame:
    """Add the modalities' own columns: under their plain name where all agree, and else as "modality:name"."""
    columns = {name: obs[name] for name in obs if name.partition(":")[0] not in modalities or ":" not in name}
    for name in dict.fromkeys(name for part in modalities.values() for name in part.obs if name not in columns):
        holders = {key: part.obs[name] for key, part in modalities.items() if name in part.obs}
        own = {
            key: column.astype(object).groupby(level=0).first().reindex(obs.index) for key, column in holders.items()
        }
        merged = pd.concat(own.values()).groupby(level=0).first().reindex(obs.index)
        if all((column.isna() | (column == merged)).all() for column in own.values()):
            columns[name] = merged
        else:
            columns |= {f"{key}:{name}": column for key, column in own.items()}
    return pd.DataFrame(columns, obs.index)
