"""Read AnnData and MuData objects as views. They are recognised by their attributes, so neither package is needed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..internal.wording import counted, some


@dataclass(frozen=True)
class LabelledSparseMatrix:
    """A sparse matrix with the row and column labels of a DataFrame, which could hold it only column by column."""

    matrix: sparse.csr_array
    index: Any
    columns: Any

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.index), len(self.columns)

    def first_row(self) -> Any:
        """Return the first row as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.matrix[:1].toarray(), columns=self.columns)


def without_labels(X: Any) -> Any:
    """Return the matrix of a `LabelledSparseMatrix`, and anything else as it is."""
    return X.matrix if isinstance(X, LabelledSparseMatrix) else X


def is_mudata(X: Any) -> bool:
    return hasattr(type(X), "obs_names") and isinstance(getattr(X, "mod", None), Mapping)


def is_anndata(X: Any) -> bool:
    return hasattr(type(X), "obs_names") and hasattr(type(X), "X") and not is_mudata(X)


def anndata_as_table(data: Any, title: str) -> Any:
    """Return an AnnData's matrix `X` with the names of its samples and features."""
    return _labelled(_matrix_in_memory(data, title), data.obs_names, data.var_names)


def mudata_as_views(data: Any, allow_absent: bool) -> dict[str, Any]:
    """Return each modality's matrix `X`, with its rows in the order of `data.obs`, which is where labels are kept.

    With `allow_absent`, a sample that a modality lacks gets a row of NaN.
    """
    if getattr(data, "axis", 0) == 1:
        raise InputError(
            "This MuData has axis=1, so its parts are sets of samples and not views of the same samples. "
            "Join them with anndata.concat, or pass a dict of views."
        )
    samples, views = data.obs_names, {}
    for name, modality in data.mod.items():
        title = f"The modality {name}"
        matrix = _matrix_in_memory(modality, title)
        if not modality.obs_names.equals(samples):
            matrix = _in_order(matrix, modality.obs_names, samples, title, allow_absent)
        views[name] = _labelled(matrix, samples, modality.var_names)
    return views


def _matrix_in_memory(data: Any, title: str) -> Any:
    matrix = getattr(data, "X", None)
    if matrix is None:
        raise InputError(
            f"{title} has no matrix X. Pass a dict of the matrices to use, such as {{'rna': rna.layers['counts']}}."
        )
    if hasattr(matrix, "to_memory"):  # a sparse matrix that is still on disk
        matrix = matrix.to_memory()
    return sparse.csr_array(matrix) if sparse.issparse(matrix) else np.asarray(matrix)


def _labelled(matrix: Any, samples: Any, features: Any) -> Any:
    import pandas as pd

    samples, features = _without_default_names(samples), _without_default_names(features)
    if sparse.issparse(matrix):
        return LabelledSparseMatrix(matrix, samples, features)
    return pd.DataFrame(matrix, index=samples, columns=features, copy=False)


def _without_default_names(names: Any) -> Any:
    """Turn "0", "1", ..., which AnnData makes up where there are no names, into the numbers that pandas makes up."""
    import pandas as pd

    are_default = all(name == str(position) for position, name in enumerate(names))
    return pd.RangeIndex(len(names)) if are_default else names


def _in_order(matrix: Any, own_samples: Any, samples: Any, title: str, allow_absent: bool) -> Any:
    """Reorder a modality's rows from `own_samples` to `samples`."""
    if not (own_samples.is_unique and samples.is_unique):
        raise InputError(f"{title} cannot be matched to the others, as sample names repeat. Give each sample its own.")
    if not own_samples.isin(samples).all():
        raise InputError(f"{title} has samples that the MuData does not list. Call its update() first.")
    rows = own_samples.get_indexer(samples)
    is_absent = rows < 0
    if not is_absent.any():
        return matrix[rows]
    if not allow_absent:
        raise InputError(
            f"{title} lacks {counted(int(is_absent.sum()), 'sample')} ({some(samples[is_absent], 3)}). Keep the "
            "samples that every modality has, or use MultiViewClassifier, which accepts absent views."
        )
    # The row number of an absent sample is -1, which selects this added row.
    absent_row = np.full((1, matrix.shape[1]), np.nan)
    if sparse.issparse(matrix):
        return sparse.vstack([matrix, sparse.csr_array(absent_row)], format="csr")[rows]
    return np.vstack([matrix, absent_row])[rows]
