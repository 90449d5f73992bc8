"""The text that the models' docstrings share. Each part is written once, and `documented` adds it to every class."""

import inspect
import re
from collections.abc import Callable
from textwrap import fill
from typing import TypeVar

from ..parameters import constructor_parameters

_Class = TypeVar("_Class", bound=type)

PAPER = "Wang, Zhang, Shen and Li. Orthogonal multi-view analysis by successive approximations via eigenvectors."

_NOTATION = """
X_s is the centred and scaled view s, with samples in rows, and Y is the 0/1 label matrix. C_st = X_s^T X_t, and
S_b and S_w are the between-class and within-class scatters. A model makes the scatter Phi large relative to the
scatter Psi. Phi_ss concerns view s alone, and Phi_st the agreement between views s and t.
"""
_LABELS = {
    "multiclass": "y holds one class for each sample.",
    "multilabel": "y holds one class for each sample, or is a 0/1 matrix with one column per label.",
    None: "It needs no y, unless the labels are one of its views.",
}
_PARAMETERS = """
n_components : int
    The number k of columns for each view, at most the narrowest view's width.
views : list, dict or None
    How to cut one matrix into views: by widths (one may be -1 for the rest), or for each view its column names,
    positions, slice or boolean mask. A dict's keys name the views. Without it, one matrix is one view. A list or
    dict of views needs no cutting.
alpha : float
    The weight of agreement between views, against each view's own term.
coupling : {"covariance", "discriminant"}
    "discriminant" gives the model's "-m" form, with X_s^T Y Y^T X_t in place of C_st.
label_view : bool
    Add the labels as one more view, which is centred, never scaled, and not part of the output.
n_neighbors : int
    Two samples are joined in a view's graph if either is among this many nearest to the other.
ridge : float
    Adds ridge * tr(Psi_s) / min(n - 1, non-constant features) to the diagonal of Psi_s. The paper has 0.
epsilon : float
    Adds this amount to the diagonal of Psi_s.
scale : bool or "whole_view"
    True gives each feature a variance of 1. "whole_view" divides each view by one number, for a total variance
    of 1. Features are always centred.
normalize_columns : bool
    Scale each view's block of each eigenvector to length 1. With False the blocks are left unnormalised, and the
    sum of p_s^T Psi_s p_s over the views is 1. A view that is coupled to no other has p_s^T Psi_s p_s = 1 by itself.
refine : bool
    Improve OSAVE's answer until the trace-ratio objective is stationary. The first columns are then no
    longer the answer for a smaller k.
solver : {"auto", "dense", "loecg", "loecg_printed"}
    "dense" factorises each view, "loecg" only multiplies by it, and "auto" estimates which is cheaper.
    "loecg_printed" is LOECG exactly as the paper states it, which can stop at a wrong answer.
tol : float
    The relative residual at which an eigenvector counts as converged.
max_iter : int
    The largest number of LOECG iterations for each column.
n_krylov : int
    The order of the Krylov space that LOECG builds in each iteration. The dense solver does not use it.
random_state : int, RandomState or None
    Seeds the starting vectors, which matter only where an eigenvalue is repeated.
"""

#: The attributes that `fit` sets on every model. The families add their own.
ATTRIBUTES = """
projections_ : list of ndarray of shape (d_s, k)
    Each view's columns, which act on ``(X_s - means_[s]) / scales_[s]``.
means_ : list of ndarray of shape (d_s,)
    Each feature's training mean.
scales_ : list of ndarray of shape (d_s,)
    What each centred feature is divided by.
solver_ : str
    The solver that was used.
n_iter_ : int
    The number of LOECG iterations, or of the dense solver's Lanczos steps, over all columns.
n_products_ : int
    The number of vectors that the solver multiplied by Phi and Psi. It measures the cost of the iterations on any
    machine. It leaves out the factorisations that the dense solver makes.
history_ : list of History
    How each search for an eigenvector converged, as the arrays `n_products`, `eigenvalues` and `residuals`. With
    coupled views, LOECG makes one search for each column. The dense solver may find several columns in one.
n_features_in_ : int
    The number of columns that `fit` was given.
feature_names_in_ : ndarray of str
    Their names, if all of them have one.
"""


def _parameter_entries(cls: type) -> str:
    """Return the entry of each of the constructor's parameters, with its default."""
    entries = {entry.partition(" ")[0]: entry for entry in re.split(r"\n(?=\w)", _PARAMETERS.strip())}
    parameters = constructor_parameters(cls)
    return "\n".join(
        entry.replace("\n", f", default={parameters[name].default!r}\n", 1)
        for name, entry in entries.items()
        if name in parameters
    )


def documented(*references: str) -> Callable[[_Class], _Class]:
    """Complete a model's docstring with its parameters, its attributes, these references and the paper."""

    def complete(cls: _Class) -> _Class:
        description, heading, examples = inspect.cleandoc(cls.__doc__ or "").partition("Examples\n")
        description = f"{description.strip()}\n\nCall `fit(views, y)` with a list of matrices, then `transform(views)`."
        description += "\n" + _LABELS[getattr(cls, "target", None)]
        sections = {
            "Parameters": _parameter_entries(cls),
            "Attributes": cls._attribute_entries.strip(),  # type: ignore[attr-defined]
            "Notes": _NOTATION.strip(),
            "References": "\n".join(fill(text, 110, subsequent_indent="    ") for text in (*references, PAPER)),
        }
        parts = [f"{title}\n{'-' * len(title)}\n{text}" for title, text in sections.items()]
        cls.__doc__ = "\n\n".join([description, *parts, heading + examples]).strip()
        return cls

    return complete
