"""Bases for the models in which alpha weighs the coupling between views against each view's own term."""

from typing import Any

from .base import EigenvectorModel, OrthogonalModel, shared_parameters


class WeightedOrthogonalModel(OrthogonalModel):
    """An `OrthogonalModel` with the parameter `alpha`."""

    def __init__(
        self,
        n_components: int = 2,
        *,
        views: Any = None,
        alpha: float = 0.1,
        ridge: float = 0.1,
        epsilon: float = 1e-8,
        scale: bool = True,
        refine: bool = False,
        solver: str = "auto",
        tol: float = 1e-8,
        max_iter: int = 1000,
        random_state: Any = 0,
    ) -> None:
        super().__init__(n_components, refine=refine, **shared_parameters(locals()))
        self.alpha = alpha


class WeightedEigenvectorModel(EigenvectorModel):
    """An `EigenvectorModel` with the parameter `alpha`."""

    def __init__(
        self,
        n_components: int = 2,
        *,
        views: Any = None,
        alpha: float = 0.1,
        ridge: float = 0.1,
        epsilon: float = 1e-8,
        scale: bool = True,
        solver: str = "auto",
        tol: float = 1e-8,
        max_iter: int = 1000,
        random_state: Any = 0,
    ) -> None:
        super().__init__(n_components, **shared_parameters(locals()))
        self.alpha = alpha
