"""The baseline that the paper lacks."""

from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator, TransformerMixin


class AllFeatures(TransformerMixin, BaseEstimator):
    """No projection: the views side by side. The harness scales them, as it does for any outside transformer."""

    def fit(self, views: list[Any], y: Any = None) -> Self:
        return self

    def transform(self, views: list[Any]) -> Any:
        return sparse.hstack(views, format="csr") if any(map(sparse.issparse, views)) else np.hstack(views)
