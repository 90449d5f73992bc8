"""A classifier that learns a kernel for each view, projects with one of omva's models, and tunes itself.

Start at `estimator`, and follow `predictor.train`. It prepares the views (`prepared`), cross-validates the candidates
(`tuning`, `candidates`) and averages the best ones (`blend`). Pickles name the classes of this package and their
fields, so renaming one needs a conversion in `released`.
"""

from .estimator import MultiViewClassifier

__all__ = ["MultiViewClassifier"]
