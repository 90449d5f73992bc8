"""Version 2 of the saved classifier: a set of named arrays, and a description of how they fit together.

The file names no class of this package. `flatten` and `rebuild` are the only code that knows both the file and the
classes, so the classes can change while the file stays as it is. A change to the file itself needs a new version.

Below, n counts samples, v views, c classes or labels and m landmarks, and view s has d features. The landmarks are
the training samples with which a new sample is compared.

content: the user's values, which may be of any type
    parameters        the arguments of MultiViewClassifier
    model             the model that projects in a refit for absent views
    classes           the classes, or the names of the labels
    cv results        the table `cv_results_`, which no prediction uses
    view names        the keys of the dict of views, or null
    view columns      each view's columns in one matrix of all features
    view features     each view's feature names, or null
    all features      the column names of that one matrix, or null

structure: plain JSON
    multilabel, held out, seed, tunes for absent views, view widths, n features
    preparations      for each view s and method: {view, method, variance} and either {base}, if the method is
                      "relevant", or {sparse, root, unit rows, factor, counts}
    mixtures          by name: {noise, kernels}, where a kernel is {views, preparation, shape, weight, share}
    projections       for each j: {mixture, joined, ridge, parts}, where part i is a list of kernels
    members           the candidates in the blend: {projection, head}

arrays
    class_weights (c), view_importances (v), feature_means/s (d)
    training/present (n, v), training/view/s (n, d), training/targets (n, c), training/groups (n)
    landmarks/present (m, v), landmarks/view/s (m, d)
        A sparse view is NAME/data, NAME/indices, NAME/indptr and NAME/shape, in CSR form.
    preparations/s/METHOD/ weights (d) and, but for "relevant", offset (d) and centre (d). Only where they are used:
        tail_centre (d), tail_width (d), log_units (d), rank_columns, rank_values, rank_zeros (d)
    projections/j/parts/i/ basis (m, r), mean (r'), matrix (r', k), and kernel_mean/VIEWS (m), as in kernel_mean/0+1
    projections/j/ coefficients, leading, centroids
    blend/ shares, calibration (a row a, b, c for each member), prior_logits (c), trained_classes (c)

A sample's probabilities are computed as follows.

1. Each view is prepared by the steps of `omva.preparations.Preparation`. The method "relevant" multiplies the result
   of its `base` by its weights.
2. Part i of a projection sums its weighted kernels between the sample and the landmarks, into a row K. Its output is
   (K basis - mean) matrix, where K basis is padded with zeros to the length of `mean`. Z joins the parts' outputs.
3. A member's head turns Z into one score for each class, as `Heads.scores` says. Its logits are
   a scores + b prior_logits + c, and softmax, or the logistic function for multi-label data, makes them probabilities.
4. The members' probabilities are averaged with `shares`. Those of classes are then multiplied by `class_weights`,
   and divided by their sum.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..preparations import Preparation
from ..ranks import Ranks
from ..views import ViewLayout
from .blend import Blend
from .candidates import Candidate, FittedCandidates
from .evidence import Mixture
from .features import KernelFeatures
from .heads import HEADS, Heads
from .kernels import SHAPES, Term
from .predictor import Predictor, TrainingData
from .prepared import Prepared, Relevance
from .projection import LinearMaps, Projection
from .samples import Samples
from .targets import Target

Arrays = dict[str, np.ndarray]
Entry = dict[str, Any]


class SavedClassifier(NamedTuple):
    """All that a file holds. `notes` is the classifier's `notes_`."""

    content: dict[str, Any]
    structure: dict[str, Any]
    arrays: Arrays
    notes: dict[str, Any]


def matrix_arrays(name: str, X: Any) -> Arrays:
    """Return a dense matrix as one named array, or a CSR matrix as four."""
    if not sparse.issparse(X):
        return {name: X}
    parts = {"data": X.data, "indices": X.indices, "indptr": X.indptr, "shape": np.array(X.shape)}
    return within(name, parts)


def within(folder: str, arrays: Mapping[str, Any]) -> Arrays:
    """Put `folder/` before each name. An array that is None is left out."""
    return {f"{folder}/{name}": array for name, array in arrays.items() if array is not None}


def views_name(views: Iterable[int]) -> str:
    """Name a set of views, as in "0+1"."""
    return "+".join(map(str, views))


# From a classifier to a file.


def flatten(parameters: dict[str, Any], fitted: Mapping[str, Any]) -> SavedClassifier:
    """Describe a classifier, given its parameters and the attributes that `fit` set."""
    layout, training, (blend, candidates) = fitted["_layout"], fitted["_training"], fitted["_predictor"]
    content = {
        "parameters": parameters,
        "model": fitted["_model"],
        "classes": fitted["classes_"],
        "cv results": fitted["cv_results_"],
        "view names": layout.names,
        "view columns": layout.columns,
        "view features": layout.features,
        "all features": layout.all_features,
    }
    arrays = {"class_weights": fitted["class_weight_"], "view_importances": fitted["view_importances_"]}
    arrays |= {f"feature_means/{s}": means for s, means in enumerate(fitted["_means"])}
    arrays |= _sample_arrays("training", training.samples) | _sample_arrays("landmarks", candidates.landmarks.samples)
    arrays |= within("training", {"targets": training.target.Y, "groups": training.groups})
    arrays |= within("blend", {"shares": blend.shares, "calibration": blend.calibration})
    arrays |= within("blend", {"prior_logits": blend.prior_logits, "trained_classes": candidates.seen})

    preparations, projections = [], []
    for (method, s), preparation in candidates.landmarks.preparations.items():
        entry, own = _flat_preparation(preparation)
        preparations.append({"view": s, "method": method} | entry)
        arrays |= within(f"preparations/{s}/{method}", own)
    for j, ((mixture, joined, ridge), projection) in enumerate(candidates.projections.items()):
        parts = [_kernel_entries(part.weights) for part in projection.maps]
        projections.append({"mixture": mixture, "joined": joined, "ridge": ridge, "parts": parts})
        arrays |= within(f"projections/{j}", _projection_arrays(projection))
    keys = list(candidates.projections)
    structure = {
        "multilabel": blend.multilabel,
        "held out": fitted["_n_held_out"],
        "seed": fitted["_seed"],
        "tunes for absent views": fitted["_tunes_for_absent_views"],
        "view widths": layout.widths,
        "n features": layout.n_features,
        "preparations": preparations,
        "mixtures": {name: _mixture_entry(mixture) for name, mixture in candidates.mixtures.items()},
        "projections": projections,
        "members": [{"projection": keys.index(one.projection_key), "head": one.head} for one in blend.members],
    }
    return SavedClassifier(content, structure, arrays, fitted["notes_"])


def _sample_arrays(name: str, samples: Samples) -> Arrays:
    arrays = {f"{name}/present": samples.present}
    for s, X in enumerate(samples.views):
        arrays |= matrix_arrays(f"{name}/view/{s}", X)
    return arrays


def _flat_preparation(preparation: Preparation | Relevance) -> tuple[Entry, dict[str, Any]]:
    """Split a preparation into an entry of the header and named arrays."""
    if isinstance(preparation, Relevance):
        return {"variance": preparation.variance, "base": preparation.base}, {"weights": preparation.weights}
    ranks = preparation.ranks
    entry = {
        "variance": preparation.variance,
        "sparse": preparation.sparse,
        "root": preparation.root,
        "unit rows": preparation.unit_rows,
        "factor": preparation.factor,
        "counts": ranks is not None and ranks.are_counts,
    }
    arrays: dict[str, Any] = {name: getattr(preparation, name) for name in ("weights", "offset", "centre", "log_units")}
    if preparation.tails is not None:
        arrays["tail_centre"], arrays["tail_width"] = preparation.tails
    if ranks is not None:
        arrays |= {"rank_columns": ranks.entries.real.astype(np.int64), "rank_values": ranks.entries.imag}
        arrays["rank_zeros"] = ranks.zeros
    return entry, arrays


def _kernel_entries(weights: Mapping[Term, float]) -> list[Entry]:
    return [
        {"views": list(term.views), "preparation": term.preparation, "shape": term.shape, "weight": weight}
        for term, weight in weights.items()
    ]


def _mixture_entry(mixture: Mixture) -> Entry:
    kernels = zip(_kernel_entries(mixture.weights), mixture.weights, strict=True)
    return {"noise": mixture.noise, "kernels": [entry | {"share": mixture.shares[term]} for entry, term in kernels]}


def _projection_arrays(projection: Projection) -> Arrays:
    maps, heads = projection.model, projection.heads
    if not isinstance(maps, LinearMaps):
        raise InputError(
            f"The classifier holds a {type(maps).__name__}, which cannot be saved without code. Use one of omva's own "
            "models, or keep this classifier as a pickle."
        )
    arrays = {"coefficients": heads.coefficients, "leading": heads.leading, "centroids": heads.centroids}
    for i, part in enumerate(projection.maps):
        arrays |= within(f"parts/{i}", {"basis": part.basis, "mean": maps.means[i], "matrix": maps.projections[i]})
        arrays |= {f"parts/{i}/kernel_mean/{views_name(views)}": mean for views, mean in part.means.items()}
    return arrays


# From a file to a classifier.


def rebuild(saved: SavedClassifier) -> dict[str, Any]:
    """Return the attributes that `fit` had set."""
    content, structure, arrays, notes = saved
    widths, multilabel = structure["view widths"], structure["multilabel"]
    preparations = {(one["method"], one["view"]): _preparation(one, arrays) for one in structure["preparations"]}
    keys = [(one["mixture"], one["joined"], one["ridge"]) for one in structure["projections"]]
    candidates = FittedCandidates(
        landmarks=Prepared(_samples("landmarks", arrays, len(widths)), preparations),
        mixtures={name: _mixture(entry) for name, entry in structure["mixtures"].items()},
        projections={key: _projection(j, structure["projections"][j], arrays) for j, key in enumerate(keys)},
        seen=arrays["blend/trained_classes"],
    )
    members = []
    for member in structure["members"]:
        mixture, joined, ridge = keys[member["projection"]]
        members.append(Candidate(mixture, joined, ridge, _known(member["head"], HEADS)))
    shares, calibration, prior_logits = (arrays[f"blend/{name}"] for name in ("shares", "calibration", "prior_logits"))
    blend = Blend(members, shares, calibration, prior_logits, multilabel)
    target = Target(arrays["training/targets"], multilabel)
    layout = ViewLayout(
        widths=widths,
        columns=content["view columns"],
        features=content["view features"],
        names=content["view names"],
        n_features=structure["n features"],
        all_features=content["all features"],
    )
    return {
        "classes_": content["classes"],
        "class_weight_": arrays["class_weights"],
        "cv_results_": content["cv results"],
        "view_importances_": arrays["view_importances"],
        "notes_": notes,
        "_layout": layout,
        "_means": [arrays[f"feature_means/{s}"] for s in range(len(widths))],
        "_model": content["model"],
        "_n_held_out": structure["held out"],
        "_predictor": Predictor(blend, candidates),
        "_seed": structure["seed"],
        "_training": TrainingData(_samples("training", arrays, len(widths)), target, arrays["training/groups"]),
        "_tunes_for_absent_views": structure["tunes for absent views"],
    }


def _known(name: str, choices: Iterable[str]) -> str:
    """Refuse a head or a kernel that a later version added, which would otherwise be computed as another."""
    if name not in choices:
        raise KeyError(name)
    return name


def _matrix(name: str, arrays: Arrays) -> Any:
    if name in arrays:
        return arrays[name]
    data, indices, indptr, shape = (arrays[f"{name}/{part}"] for part in ("data", "indices", "indptr", "shape"))
    X = sparse.csr_array((data, indices, indptr), shape=tuple(shape.tolist()))
    X.check_format(full_check=True)  # SciPy's compiled code trusts the indices.
    return X


def _samples(name: str, arrays: Arrays, n_views: int) -> Samples:
    return Samples([_matrix(f"{name}/view/{s}", arrays) for s in range(n_views)], arrays[f"{name}/present"])


def _preparation(entry: Entry, arrays: Arrays) -> Preparation | Relevance:
    """Rebuild a preparation from its entry in the header and its arrays."""
    folder = f"preparations/{entry['view']}/{entry['method']}/"
    own = {name.removeprefix(folder): array for name, array in arrays.items() if name.startswith(folder)}
    if "base" in entry:
        return Relevance(entry["base"], own["weights"], entry["variance"])
    ranks = None
    if "rank_values" in own:
        ranks = Ranks(entry["counts"], own["rank_columns"] + 1j * own["rank_values"], own["rank_zeros"])
    return Preparation(
        sparse=entry["sparse"],
        root=entry["root"],
        tails=(own["tail_centre"], own["tail_width"]) if "tail_centre" in own else None,
        offset=own["offset"],
        weights=own["weights"],
        unit_rows=entry["unit rows"],
        centre=own["centre"],
        factor=entry["factor"],
        variance=entry["variance"],
        ranks=ranks,
        log_units=own.get("log_units"),
    )


def _by_term(kernels: list[Entry], value: str) -> dict[Term, float]:
    shapes = ("linear", *SHAPES)
    return {Term(tuple(one["views"]), one["preparation"], _known(one["shape"], shapes)): one[value] for one in kernels}


def _mixture(entry: Entry) -> Mixture:
    return Mixture(_by_term(entry["kernels"], "weight"), _by_term(entry["kernels"], "share"), entry["noise"])


def _projection(j: int, entry: Entry, arrays: Arrays) -> Projection:
    features, means, matrices = [], [], []
    for i, kernels in enumerate(entry["parts"]):
        folder, weights = f"projections/{j}/parts/{i}", _by_term(kernels, "weight")
        kernel_means = {term.views: arrays[f"{folder}/kernel_mean/{views_name(term.views)}"] for term in weights}
        features.append(KernelFeatures(weights, kernel_means, arrays[f"{folder}/basis"]))
        means.append(arrays[f"{folder}/mean"])
        matrices.append(arrays[f"{folder}/matrix"])
    heads = Heads(*(arrays[f"projections/{j}/{name}"] for name in ("coefficients", "leading", "centroids")))
    return Projection(features, LinearMaps(means, matrices), heads)
