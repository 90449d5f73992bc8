"""The scikit-learn side of the classifier: its input, its predictions with absent views, and its account of itself."""

import os
import warnings
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.metrics import accuracy_score
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted

from ..errors import DataWarning, InputError
from ..inputs import as_label_array, capitalised
from ..internal.absence import absence_warnings
from ..internal.missing import feature_means
from ..internal.samples import group_codes
from ..models.discriminant import OGMA
from ..models.hsic import OHSIC
from ..models.transformer import MultiViewTransformer
from ..views import check_rows, read_views
from . import released, storage
from .cautions import UsualRange
from .predictor import Predictor, TrainingData, train
from .projection import accepts_n_views
from .samples import Samples, subsample
from .targets import read_class_weights, read_labels, read_target

_KEPT_ROWS = 20_000
_KEPT_REFITS = 8

#: What fit learns: each attribute, under its name in a saved file.
_SAVED = {
    "classes": "classes_",
    "class weights": "class_weight_",
    "cv results": "cv_results_",
    "view importances": "view_importances_",
    "held out": "_n_held_out",
    "layout": "_layout",
    "means": "_means",
    "model": "_model",
    "predictor": "_predictor",
    "seed": "_seed",
    "training data": "_training",
    "tunes for absent views": "_tunes_for_absent_views",
    "usual ranges": "_usual_ranges",
}


class MultiViewClassifier(ClassifierMixin, BaseEstimator):
    """A classifier for multi-view data, with one class or a set of labels a sample, that tunes itself.

    It learns a kernel for each view, projects with a model of the framework, and blends the candidates that
    cross-validation inside the training set favours. The features need no scaling. A view may be absent from any
    sample: its row is then all NaN, and in prediction the whole view may be None or left out of the dict. Any other
    NaN is filled with its feature's training mean. A long fit logs its steps at INFO, on "omva.classifier".

    Parameters
    ----------
    model : a model of the framework, default=OGMA()
        What projects. The classifier sets its `n_components`, `ridge`, `scale`, `tol` and `views`, and on large data
        its `epsilon` and `solver`. For label sets OHSIC stands in for OGMA; any other model must take them itself.
        Where absent views leave too few for the model, as one does for OCCA, the default projects the rest.
    views : list or dict of widths, or of lists of columns, optional
        How to cut one matrix into views, as in `OrthogonalModel`.
    class_weight : dict or "balanced", optional
        Multiplies each class's probability, which is the best response to errors that cost that much, and changes
        nothing else. "balanced" divides by the class's frequency, which serves balanced accuracy. Not for label sets.
    n_jobs : int, optional
        Processes for the inner folds.
    random_state : int, RandomState or None, default=0
        Seeds the inner folds, and the draw of landmarks from a large training set.

    Attributes
    ----------
    classes_ : ndarray of shape (c,)
        The classes. For label sets, the columns of Y: their names if it was a DataFrame, or else 0 to c - 1.
    multilabel_ : bool
        Whether it predicts label sets.
    class_weight_ : ndarray of shape (c,)
        Divide `predict_proba` by it, and each row by its sum, to get the probabilities without weights.
    view_names_ : list
        The keys of the dict of views, or else 0 to v - 1.
    view_widths_ : list of int
        The number of features in each view.
    view_features_ : list of lists or None
        The column names of each view that was a DataFrame.
    view_importances_ : ndarray of shape (v,)
        How far the mean probability of a held-out sample's true class, or of the truth about each label, falls when
        it gets another sample's row of that view. Near 0, the view is noise, or others say the same.
    n_features_in_ : int
        The number of features in all views.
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

    target: ClassVar[str] = "both"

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
        y : array of shape (n,), or of shape (n, c) with 0 and 1 for label sets
        groups : array of shape (n,), optional
            Samples of one group, such as a patient, stay on one side of every inner fold.

        Warns
        -----
        DataWarning
            If a view's presence goes with the class, or no sample can be held out.
        """
        matrices, rows, layout = read_views(X, self.views, absent=True)
        means = [feature_means(matrix) for matrix in matrices]
        samples = Samples.of(matrices, means)
        if not (ever := samples.present.any(axis=0)).all():
            raise InputError(
                f"{capitalised(layout.title(int(ever.argmin())))} is NaN in every sample. Leave it out of X."
            )
        check_rows(rows, y)
        check_rows(rows, groups, "groups")
        target, classes = read_target(y, len(samples))
        data = TrainingData(samples, target, _group_codes(groups, len(samples)))
        weights = read_class_weights(self.class_weight, target, classes)
        model = _checked_model(self.model, target.multilabel)
        titles = [layout.title(s) for s in range(len(matrices))]
        labels = target.Y if target.multilabel else target.strata
        for warning in absence_warnings(samples.present, labels, data.groups, titles, classes):
            warnings.warn(warning, stacklevel=2)

        seed = check_random_state(self.random_state).randint(2**31 - 1)
        self._predictor, tuning = train(model, data, seed, self.n_jobs)
        if not tuning.n_held_out:
            cause = "the samples or groups are too few" if target.multilabel else "each class has one sample or group"
            _warn(
                f"No sample can be held out, because {cause}. So nothing was tuned, the probabilities are not "
                "calibrated, and view_importances_ is 0."
            )
        # One view is never absent from a sample, so nothing need be kept to refit on.
        kept = subsample(target.strata, _KEPT_ROWS if len(matrices) > 1 else 0, np.random.RandomState(seed))
        self._training, self._refits, self._tunes_for_absent_views = data.rows(kept), dict[bytes, Predictor](), True
        self._usual_ranges = [UsualRange.learn(samples, s) for s in range(len(matrices))]
        self._model, self._seed, self._layout, self._means = clone(model), seed, layout, means
        self.classes_, self.class_weight_, self._n_held_out = classes, weights, tuning.n_held_out
        self.cv_results_, self.view_importances_ = tuning.results, tuning.importances
        layout.describe(self)
        return self

    @property
    def multilabel_(self) -> bool:
        return self._predictor.blend.multilabel

    @property
    def view_names_(self) -> list[Any]:
        return list(self._layout.keys)

    @property
    def view_widths_(self) -> list[int]:
        return list(self._layout.widths)

    @property
    def view_features_(self) -> list[list[Any] | None]:
        return [names and list(names) for names in self._layout.features]

    def predict_proba(self, X: Any) -> np.ndarray:
        """An (n, c) array of probabilities, in the order of `classes_`.

        Samples that lack views get the answer of a classifier that is trained on their other views alone. Each new
        combination of views costs one such fit.

        Warns
        -----
        DataWarning
            If most samples of a view lie far from its training samples, as when it comes in other units.
        """
        check_is_fitted(self, "classes_")
        matrices = self._layout.read(X, self, absent=True).matrices
        samples = Samples.of(matrices, self._means)
        for s, usual in enumerate(self._usual_ranges):
            if (share := usual.share_outside(samples, s)) > 0.5:
                _warn(
                    f"In {self._layout.title(s)}, {share:.0%} of the new samples lie far from the training samples, "
                    "so their probabilities cannot be trusted. Check that it has the same units and processing."
                )
        found = np.empty((len(samples), len(self.classes_)))
        for present in np.unique(samples.present, axis=0):
            rows = np.flatnonzero((samples.present == present).all(axis=1))
            alike = samples.only(present)
            found[rows] = self._probabilities(alike if len(rows) == len(samples) else alike[rows], present)
        if not (finite := np.isfinite(found).all(axis=1)).all():
            raise InputError(
                f"Row {finite.argmin()} (counted from 0) is so far from the training data that it overflows."
            )
        if self.multilabel_:
            return np.minimum(found, 1.0)
        found = np.maximum(found, 1e-300) * (self.class_weight_ / self.class_weight_.max())
        return found / found.sum(axis=1, keepdims=True)

    def _probabilities(self, samples: Samples, present: np.ndarray) -> np.ndarray:
        """For samples that have just these views. The last few fits to fewer views are kept."""
        predictor = self._predictor if present.all() else self._refits.get(present.tobytes())
        if predictor is None:
            data, model = self._training.only(present), self._model
            if not data.target.varies:
                titles = ", ".join(self._layout.title(s) for s in np.flatnonzero(present).tolist())
                _warn(
                    f"Some samples have only {titles}, which fit saw in one class. They get the training frequencies."
                )
                return self._training.target.frequencies
            if not accepts_n_views(model, 1) and not accepts_n_views(model, len(samples.views)):
                model = _checked_model(None, self.multilabel_)
            if self._tunes_for_absent_views:
                predictor, _ = train(model, data, self._seed, self.n_jobs)
            else:
                predictor = released.refitted(self._predictor.blend, model, data, self._seed)
            self._refits = dict([*self._refits.items(), (present.tobytes(), predictor)][-_KEPT_REFITS:])
        return predictor.probabilities(samples)

    def predict(self, X: Any) -> np.ndarray:
        """The likeliest class of each sample, or an (n, c) matrix with 1 for each label of probability 0.5 or more."""
        probabilities = self.predict_proba(X)
        return (probabilities >= 0.5).astype(int) if self.multilabel_ else self.classes_[probabilities.argmax(axis=1)]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The accuracy of `predict`. As in scikit-learn, a label set counts only if all of it is right."""
        predicted = self.predict(X)
        check_rows(self._layout.read(X, self, absent=True).rows, y)
        return float(accuracy_score(read_labels(y, len(predicted)), predicted, sample_weight=sample_weight))

    def describe(self) -> str:
        """What was chosen, as lines of text."""
        check_is_fitted(self, "classes_")
        blend, fitted = self._predictor
        lines = [f"{type(self._model).__name__} projects. The blend, chosen on {self._n_held_out} held-out samples:"]
        for share, member in sorted(zip(blend.shares, blend.members, strict=True), reverse=True):
            lines.append(f"  {share:4.0%}  {member}")
        for name, mixture in fitted.mixtures.items():
            lines.append(f"The {name} kernels with most weight:")
            for term, share in sorted(mixture.shares.items(), key=lambda item: -item[1])[:4]:
                where = self._layout.title(term.views[0]) if len(term.views) == 1 else "all views"
                lines.append(f"  {share:4.0%}  {where}: {term.shape}, on {term.preparation} features")
        return "\n".join(lines)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted classifier to one file, which `load` reads with later versions of omva too.

        The file holds training samples and their classes, so share it only as you would share them. If saving is
        interrupted, a file that was there stays whole. `model` must be one of omva's own.
        """
        check_is_fitted(self, "classes_")
        learnt = {name: getattr(self, attribute) for name, attribute in _SAVED.items()}
        storage.write(path, {"parameters": self.get_params(deep=False)} | learnt)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that `save` wrote. No code in it is run; a cut, altered or newer file raises InputError."""
        content = storage.read(path)
        classifier = cls(**content["parameters"])
        classifier.__dict__.update({attribute: content[name] for name, attribute in _SAVED.items()}, _refits={})
        classifier._layout.describe(classifier)
        return classifier

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(released.upgraded(state) if "_fitted" in state else state)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = True
        tags.classifier_tags.multi_label = True
        return tags


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)


def _checked_model(model: Any, multilabel: bool) -> MultiViewTransformer:
    model = OGMA() if model is None else model
    if not isinstance(model, MultiViewTransformer):
        raise InputError(f"model must be an instance of one of omva's models, such as GMA(); got {model!r}.")
    return OHSIC(**model.get_params()) if multilabel and type(model) is OGMA else model


def _group_codes(groups: Any, n: int) -> np.ndarray:
    labels = None if groups is None else as_label_array(groups, "groups")
    if labels is not None and labels.shape not in ((n,), (n, 1)):
        raise InputError(f"groups has shape {labels.shape} but X has {n} samples. Give one group per sample.")
    return group_codes(None if labels is None else labels.ravel(), n)
