"""Fit one method to one split, predict its test set, and measure the predictions.

A stored score goes stale when code that its fit imports is edited. So each adapter imports only what it needs of the
library, and this file imports none of them.
"""

from .fit import Fit, Method, Outcome, Score

__all__ = ["Fit", "Method", "Outcome", "Score"]
