"""What the names of omva's methods stand for, so that a page can be read without the manual."""

import re
from collections.abc import Iterable

from .grid import TextTable
from .labels import title

_MEANINGS = {
    "gma": "generalised multi-view analysis",
    "ogma": "the orthogonal counterpart of GMA",
    "mlda": "multi-view linear discriminant analysis",
    "omlda": "the orthogonal counterpart of MLDA",
    "mvmda": "multi-view modular discriminant analysis",
    "omvmda": "the orthogonal counterpart of MvMDA",
    "mulda": "multi-view uncorrelated linear discriminant analysis",
    "mlda_m": "MLDA with the class labels in the term that couples the views",
    "mulda_m": "MULDA with the class labels in the term that couples the views",
    "hsic_gev": "a projection that maximises the Hilbert-Schmidt independence criterion between views and labels",
    "ohsic": "the orthogonal counterpart of HSIC-GEV",
    "mcca": "multiset canonical correlation analysis; by default, classification gives it the labels as one more view",
    "om2cca": "the orthogonal counterpart of MCCA with the labels as one more view",
    "omcca": "orthogonal multiset canonical correlation analysis, which uses no labels",
    "view": "principal component analysis (PCA) of one view alone",
    "concat": "PCA of each view, with the results side by side",
    "all_features": "no projection: the classifier sees every feature",
    "ogma_classifier": "omva's MultiViewClassifier, which combines kernel methods with OGMA and tunes itself",
    "gma_classifier": "omva's MultiViewClassifier, with GMA inside in place of OGMA",
}


def method_names(models: Iterable[str]) -> TextTable:
    """Tabulate what these methods' names stand for. A user's own methods are left out."""
    # view_1 and view_2 are one method, and so are ogma and ogma@paper.
    named = {re.sub(r"^view_\d+$", "view", model.partition("@")[0]) for model in models}
    table = TextTable("", ["Name", "Meaning"])
    for model, meaning in _MEANINGS.items():
        if model in named:
            table.add("view-1, view-2, ..." if model == "view" else title(model), meaning)
    return table
