"""From a split to its scores. All of this package enters the code fingerprint."""

from .evaluate import evaluate_batch
from .fit import Fit, Outcome, Score

__all__ = ["Fit", "Outcome", "Score", "evaluate_batch"]
