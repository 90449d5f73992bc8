"""The scikit-learn side of the classifier: its input, its predictions with absent views, and its account of itself."""

import warnings
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.metrics import accuracy_score
from sklearn.utils import Tags, check_random_state, column_or_1d
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from ..errors import InputError
from ..inputs import as_label_array, capitalised
from ..models.discriminant import OGMA
from ..models.transformer import MultiViewTransformer
from ..views import check_rows, read_views
from .candidates import FittedCandidates, all_candidates, takes
from .samples import Samples, subsample
from .tuning import tune

_KEPT_ROWS = 20_000
_KEPT_REFITS = 8


class MultiViewClassifier(ClassifierMixin, BaseEstimator):
    """A classifier for multi-view data that tunes itself inside the training set.

    It learns a kernel for each view, projects with a model of the framework, and blends the candidates that
    cross-validation favours. The features need no scaling. A view may be absent from any sample: its row is
    then all NaN, and in prediction the whole view may be None or left out of the dict.

    Parameters
    ----------
    model : a model of the framework, default=OGMA()
        What projects. The classifier sets its `n_components`, `ridge`, `scale`, `tol` and `views`.
        Where absent views leave too few for it, as one does for OCCA, OGMA projects the rest.
    views : list or dict of widths, or of lists of columns, optional
        How to cut one matrix into views, as in `OrthogonalModel`.
    class_weight : dict or "balanced", optional
        Multiplies each class's probability, which is the best response to errors that cost that much.
    n_jobs : int, optional
        Processes for the inner folds.
    random_state : int, RandomState or None, default=0
        Seeds the inner folds, and the draw of landmarks from a large training set.

    Attributes
    ----------
    classes_ : ndarray of shape (c,)
    view_importances_ : ndarray of shape (v,)
        How far the mean probability of a held-out sample's true class falls when that view's rows are shuffled.
        Near 0, the classifier does not rely on the view: it is noise, or others say the same.
    cv_results_ : dict of columns, a row for each candidate
        Its settings, its held-out accuracy and log loss, and its `share` of the blend. See also `describe`.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from omva import MultiViewClassifier
    >>> X, y = load_wine(return_X_y=True)
    >>> model = MultiViewClassifier().fit([X[::2, :6], X[::2, 6:]], y[::2])
    >>> model.score([X[1::2, :6], X[1::2, 6:]], y[1::2]) > 0.95
    True
    >>> model.predict([None, X[[1, 177], 6:]])
    array([0, 2])
    """

    target: ClassVar[str] = "multiclass"

    def __init__(
        self,
        model: Any = None,
        *,
        views: Any = None,
        class_weight: Any = None,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.model = model
        self.views = views
        self.class_weight = class_weight
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Choose a blend by cross-validation, and fit it to all the samples.

        Parameters
        ----------
        X : list or dict of matrices of shape (n, d_s), or one matrix that `views` cuts up
        y : array of shape (n,)
        groups : array of shape (n,), optional
            Samples of one group, such as a patient, stay on one side of every inner fold.
        """
        model = OGMA() if self.model is None else self.model
        if not isinstance(model, MultiViewTransformer):
            raise InputError(f"model must be an instance of one of omva's models, such as GMA(); got {model!r}.")
        matrices, rows, layout = read_views(X, self.views, absent=True)
        samples = Samples.of(matrices, layout.widths)
        for s in np.flatnonzero(~samples.present.any(axis=0)):
            raise InputError(f"{capitalised(layout.title(int(s)))} is NaN in every sample. Leave it out of X.")
        check_rows(rows, y)
        check_rows(rows, groups, "groups")
        labels = _class_labels(y, len(samples))
        classes, codes = np.unique(labels, return_inverse=True)
        if len(classes) < 2:
            raise InputError(f"y has only one class, {classes[0]}. MultiViewClassifier needs at least two.")
        weights = compute_class_weight(self.class_weight, classes=classes, y=labels)
        if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
            raise InputError(f"class_weight needs finite weights of 0 or more, not all 0; got {self.class_weight!r}.")

        seed = check_random_state(self.random_state).randint(2**31 - 1)
        candidates = all_candidates(model, len(matrices))
        tuning = tune(candidates, model, samples, codes, _group_codes(groups, len(samples)), seed, self.n_jobs)
        if not tuning.n_held_out:
            warnings.warn(
                "No sample can be held out, because each class has one sample or lies in one group. So nothing was "
                "tuned, the probabilities are not calibrated, and view_importances_ is 0.",
                UserWarning,
                stacklevel=2,
            )
        self._fitted = FittedCandidates(tuning.blend.members, model, samples, codes, len(classes), seed)
        # One view is never absent from a sample, so nothing need be kept to refit on.
        kept = subsample(codes, _KEPT_ROWS if len(matrices) > 1 else 0, np.random.RandomState(seed))
        self._training, self._refits = (samples[kept], codes[kept]), dict[bytes, FittedCandidates]()
        self._model, self._seed, self._layout, self._class_weights = clone(model), seed, layout, weights
        self._blend, self._n_held_out = tuning.blend, tuning.n_held_out
        self.classes_, self.cv_results_, self.view_importances_ = classes, tuning.results, tuning.importances
        layout.describe(self)
        return self

    def _fitted_to(self, present: np.ndarray) -> FittedCandidates:
        """The blend's members, fitted to just these views. The last few such fits are kept."""
        if present.all():
            return self._fitted
        if (fitted := self._refits.get(present.tobytes())) is None:
            samples, y = self._training
            rows = np.flatnonzero(samples.present[:, present].any(axis=1))
            if len(np.unique(y[rows])) < 2:
                titles = ", ".join(self._layout.title(s) for s in np.flatnonzero(present).tolist())
                raise InputError(f"Some samples have only {titles}, which fit saw in one class only. Give more views.")
            members, c = self._blend.members, len(self.classes_)
            model = self._model if takes(self._model, 1) or takes(self._model, int(present.sum())) else OGMA()
            fitted = FittedCandidates(members, model, samples.only(present)[rows], y[rows], c, self._seed)
            self._refits = dict([*self._refits.items(), (present.tobytes(), fitted)][-_KEPT_REFITS:])
        return fitted

    def predict_proba(self, X: Any) -> np.ndarray:
        """An (n, c) array of probabilities, in the order of `classes_`.

        Each new combination of absent views costs one refit of the blend's members to the other views.
        """
        check_is_fitted(self, "classes_")
        samples = Samples.of(self._layout.read(X, self, absent=True).matrices, self._layout.widths)
        found = np.empty((len(samples), len(self.classes_)))
        for present in np.unique(samples.present, axis=0):
            rows = np.flatnonzero((samples.present == present).all(axis=1))
            fitted, alike = self._fitted_to(present), samples.only(present)
            for part, block in fitted.landmarks.compare(alike if len(rows) == len(samples) else alike[rows]):
                found[rows[part]] = self._blend.probabilities(fitted, block)
        for row in np.flatnonzero(~np.isfinite(found).all(axis=1))[:1]:
            raise InputError(f"Row {row} (counted from 0) is so far from the training data that it overflows.")
        found = np.maximum(found, 1e-300) * (self._class_weights / self._class_weights.max())
        return found / found.sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> np.ndarray:
        """The likeliest class of each sample."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The accuracy of `predict`."""
        predicted = self.predict(X)
        check_rows(self._layout.read(X, self, absent=True).rows, y)
        return float(accuracy_score(_class_labels(y, len(predicted)), predicted, sample_weight=sample_weight))

    def describe(self) -> str:
        """What was chosen, as lines of text."""
        check_is_fitted(self, "classes_")
        lines = [f"{type(self._model).__name__} projects. The blend, chosen on {self._n_held_out} held-out samples:"]
        for share, member in sorted(zip(self._blend.shares, self._blend.members, strict=True), reverse=True):
            lines.append(f"  {share:4.0%}  {member}")
        for name, mixture in self._fitted.mixtures.items():
            lines.append(f"The {name} kernels with most weight:")
            for term, share in sorted(mixture.shares.items(), key=lambda item: -item[1])[:4]:
                where = self._layout.title(term.views[0]) if len(term.views) == 1 else "all views"
                lines.append(f"  {share:4.0%}  {where}: {term.shape}, on {term.preparation} features")
        return "\n".join(lines)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _class_labels(y: Any, n: int) -> np.ndarray:
    if y is None:
        raise InputError("MultiViewClassifier requires y to be passed, but the target y is None.")
    labels = as_label_array(y)
    if labels.ndim == 2 and labels.shape[1] == 1:
        labels = column_or_1d(labels, warn=True)
    if labels.shape != (n,):
        hint = " For label sets use OHSIC with MLkNN." if labels.ndim == 2 else ""
        raise InputError(f"y has shape {labels.shape} but X has {n} samples. Give one class per sample.{hint}")
    if labels.dtype == object and not all(isinstance(label, str) for label in labels):
        labels = np.array(labels.tolist())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The number of unique classes")
        check_classification_targets(labels)
    return labels


def _group_codes(groups: Any, n: int) -> np.ndarray | None:
    if groups is None:
        return None
    labels = as_label_array(groups, "groups")
    if labels.shape not in ((n,), (n, 1)):
        raise InputError(f"groups has shape {labels.shape} but X has {n} samples. Give one group per sample.")
    return np.unique(labels.ravel().astype(str) if labels.dtype == object else labels.ravel(), return_inverse=True)[1]
