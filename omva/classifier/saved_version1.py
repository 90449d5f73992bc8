"""Convert a saved classifier of format version 1, which release ff989a9 wrote, to version 2.

Version 1 held that release's internal objects, field by field. They are read here as plain records, so this module
depends on no class of the classifier and never needs to change.
"""

from collections import namedtuple
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from .saved_format import Arrays, Entry, SavedClassifier, matrix_arrays, views_name, within


@cache
def _record_type(fields: tuple[str, ...]) -> Any:
    """Return a type for records with these fields. A named tuple can be a key of a dict, as a kernel's record is."""
    return namedtuple("Record", fields)


def convert(
    tree: dict[str, Any], read_array: Callable[[str], np.ndarray], decode: Callable[..., Any]
) -> SavedClassifier:
    """Convert the `content` of a version 1 file. `decode` reads the kinds of node that both versions have."""
    read_once = cache(read_array)

    def older_kind(kind: str, parts: Any) -> Any:
        if kind == "array":
            return read_once(parts)
        if kind == "csr":
            return sparse.csr_array(*decode(parts, older_kind))
        return _record_type(tuple(parts))(*(decode(part, older_kind) for part in parts.values()))

    old = {name: decode(node, older_kind) for name, node in tree.items()}
    layout, training = old["layout"], old["training data"]
    blend, fitted = old["predictor"].blend, old["predictor"].fitted
    content = {name: old[name] for name in ("parameters", "model", "classes", "cv results")} | {
        "view names": layout.names,
        "view columns": layout.columns,
        "view features": layout.features,
        "all features": layout.all_features,
    }
    arrays = {"class_weights": old["class weights"], "view_importances": old["view importances"]}
    arrays |= {f"feature_means/{s}": means for s, means in enumerate(old["means"])}
    arrays |= within("training", {"targets": training.target.Y, "groups": training.groups})
    arrays |= within("blend", {"shares": blend.shares, "calibration": blend.calibration})
    arrays |= within("blend", {"prior_logits": blend.prior_logits, "trained_classes": fitted.seen})
    for name, samples in (("training", training.samples), ("landmarks", fitted.landmarks.samples)):
        arrays[f"{name}/present"] = samples.present
        for s, X in enumerate(samples.views):
            arrays |= matrix_arrays(f"{name}/view/{s}", X)

    preparations, projections = [], []
    for (method, s), preparation in fitted.landmarks.preparations.items():
        entry, own = _preparation(preparation)
        preparations.append({"view": s, "method": method} | entry)
        arrays |= within(f"preparations/{s}/{method}", own)
    for j, ((mixture, joined, ridge), projection) in enumerate(fitted.projections.items()):
        parts = [[_kernel(term, weight) for term, weight in part.weights.items()] for part in projection.maps]
        projections.append({"mixture": mixture, "joined": joined, "ridge": ridge, "parts": parts})
        arrays |= within(f"projections/{j}", _projection_arrays(projection))
    keys = list(fitted.projections)
    structure = {name: old[name] for name in ("held out", "seed", "tunes for absent views")} | {
        "multilabel": blend.multilabel,
        "view widths": layout.widths,
        "n features": layout.n_features,
        "preparations": preparations,
        "mixtures": {name: _mixture(mixture) for name, mixture in fitted.mixtures.items()},
        "projections": projections,
        "members": [
            {"projection": keys.index((one.kernels, one.joined, one.ridge)), "head": one.head} for one in blend.members
        ],
    }
    return SavedClassifier(content, structure, arrays, notes={})


def _preparation(old: Any) -> tuple[Entry, dict[str, Any]]:
    """Convert a preparation of format 1 to an entry of the header and named arrays."""
    if hasattr(old, "base"):
        return {"variance": old.variance, "base": old.base}, {"weights": old.weights}
    entry = {
        "variance": old.variance,
        "sparse": old.sparse,
        "root": old.root,
        "unit rows": old.unit_rows,
        "factor": old.factor,
        "counts": old.ranks is not None and old.ranks.are_counts,
    }
    arrays = {"weights": old.weights, "offset": old.offset, "centre": old.centre, "log_units": old.log_units}
    if old.tails is not None:
        arrays["tail_centre"], arrays["tail_width"] = old.tails
    if old.ranks is not None:
        arrays |= {"rank_columns": old.ranks.entries.real.astype(np.int64), "rank_values": old.ranks.entries.imag}
        arrays["rank_zeros"] = old.ranks.zeros
    return entry, arrays


def _kernel(term: Any, weight: float) -> Entry:
    return {"views": list(term.views), "preparation": term.preparation, "shape": term.shape, "weight": weight}


def _mixture(old: Any) -> Entry:
    kernels = [_kernel(term, weight) | {"share": old.shares[term]} for term, weight in old.weights.items()]
    return {"noise": old.noise, "kernels": kernels}


def _projection_arrays(old: Any) -> Arrays:
    arrays = {"coefficients": old.heads.coefficients, "leading": old.heads.leading, "centroids": old.heads.centroids}
    for i, part in enumerate(old.maps):
        own = {"basis": part.basis, "mean": old.model.means[i], "matrix": old.model.projections[i]}
        own |= {f"kernel_mean/{views_name(views)}": mean for views, mean in part.means.items()}
        arrays |= within(f"parts/{i}", own)
    return arrays
