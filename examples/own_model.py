"""Two ways to bring a method of your own. To run them, type these commands in the top folder of the repository:

python run.py dataset=digits model=custom model._target_=examples.own_model.LabelCoupledOGMA
python run.py dataset=digits model=custom model._target_=examples.own_model.RandomProjections
"""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from omva import OrthogonalModel
from omva.scatter import Blocks, between_class, within_class


class LabelCoupledOGMA(OrthogonalModel):
    """A model that is defined by its Phi and Psi. It is like OGMA, but only the class means must agree across views."""

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(own=between_class(Y), cross=0.5 * between_class(Y), psi=within_class(Y))


class RandomProjections(TransformerMixin, BaseEstimator):
    """An ordinary transformer of a list of views, which projects each at random. omva fits it again for each k."""

    def __init__(self, n_components: int = 2, random_state: int = 0) -> None:
        self.n_components = n_components
        self.random_state = random_state

    def fit(self, views: list[np.ndarray], y: np.ndarray) -> Self:
        rng = np.random.default_rng(self.random_state)
        self.maps_ = [rng.normal(size=(X.shape[1], self.n_components)) for X in views]
        return self

    def transform(self, views: list[np.ndarray]) -> np.ndarray:
        return np.hstack([X @ W for X, W in zip(views, self.maps_, strict=True)])
