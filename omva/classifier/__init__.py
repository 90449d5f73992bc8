"""A classifier that learns a kernel for each view, projects with a model of the framework, and tunes itself."""

from .estimator import MultiViewClassifier

__all__ = ["MultiViewClassifier"]
