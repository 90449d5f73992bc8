"""The scikit-learn estimator: it checks the input, fits, predicts with or without some views, and saves itself."""

import os
import warnings
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import ClassifierMixin, clone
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
from ..parameters import BackwardCompatibleEstimator
from ..views import check_rows, read_views
from . import released, saved_format, storage
from .cohort import PROFILE_ROWS, ViewProfile, also_in
from .predictor import Predictor, TrainingData, train
from .projection import accepts_n_views
from .samples import Samples, evenly_spaced, subsample
from .targets import read_class_weights, read_labels, read_target

# A fitted classifier keeps this many training samples, to refit on when new samples lack a view.
_KEPT_ROWS = 20_000
# It remembers the refits for this many combinations of views.
_KEPT_REFITS = 8


class MultiViewClassifier(ClassifierMixin, BackwardCompatibleEstimator):
    """Classify multi-view data, with one class or several labels per sample, with no tuning by hand.

    It learns a kernel for each view, projects the kernel's features with one of omva's models, and blends the
    candidates that do best in a cross-validation inside the training set. The features need no scaling.

    A sample may lack a view: its row in that view is then all NaN. In prediction, a whole view may also be None, or
    left out of the dict. Any other NaN is filled with its feature's training mean.

    A long fit logs its steps at level INFO, to the logger "omva.classifier".

    Parameters
    ----------
    model : one of omva's models, default=OGMA()
        The model that projects. The classifier sets its `n_components`, `ridge`, `scale`, `tol` and `views`, and on
        large data also its `epsilon` and `solver`. For multi-label data OHSIC takes the place of OGMA; any other model
        must accept such data itself. If absent views leave too few views for the model, the default model is used.
    views : list or dict of widths, or of lists of columns, optional
        How to cut one matrix into views, as in `OrthogonalModel`.
    class_weight : dict or "balanced", optional
        Multiplies each class's probability, and changes nothing else. This is the best decision when errors on some
        classes cost more than others. "balanced" divides by each class's frequency, which is best for balanced
        accuracy. It cannot be used with multi-label data.
    n_jobs : int, optional
        The number of processes that fit the inner folds.
    random_state : int, RandomState or None, default=0
        Seeds the inner folds, and the choice of landmarks from a large training set.

    Attributes
    ----------
    classes_ : ndarray of shape (c,)
        The classes. For multi-label data, the columns of y: their names if it was a DataFrame, or else 0 to c - 1.
        scikit-learn's scorers mistake two names for one binary target, so give them a y of two labels as an array.
    multilabel_ : bool
        Whether it was fitted to multi-label data.
    class_weight_ : ndarray of shape (c,)
        The weight of each class. To get probabilities without weights, divide `predict_proba` by it, and then divide
        each row by its sum.
    view_names_ : list
        The keys of the dict of views, or else 0 to v - 1.
    view_widths_ : list of int
        The number of features in each view.
    view_features_ : list of lists or None
        The column names of each view that was a DataFrame.
    view_is_abundance_ : list of bool
        Whether each view looked like counts or abundances in training: no negative value, and at least 20% zeros.
        Tables of such data often leave out a feature that is zero in every sample.
    view_importances_ : ndarray of shape (v,)
        The permutation importance of each view: how far the mean probability of the right answer falls when a
        held-out sample is given another sample's row of that view. A value near 0 means that the view is noise, or
        that other views hold the same information.
    n_features_in_ : int
        The number of features in all views.
    cv_results_ : dict of columns, with one row per candidate
        Each candidate's settings, its held-out accuracy and log loss, and its `share` of the blend.
    notes_ : dict
        Empty after `fit`. Text, numbers, lists and dicts that you put in it are kept by `save` and `load`.
        `experiment=explore` keeps the cross-validated score there.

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
        y : array of shape (n,), or of shape (n, c) with 0 and 1 for multi-label data
        groups : array of shape (n,), optional
            Samples of one group, such as a patient, stay on one side of every inner fold.

        Warns
        -----
        DataWarning
            If a view's absence is associated with the class, or if no sample can be held out.
        """
        matrices, rows, layout = read_views(X, self.views, absent=True)
        means = [feature_means(matrix) for matrix in matrices]
        samples = Samples.of(matrices, means)
        titles = [layout.title(s) for s in range(len(matrices))]
        for title, present in zip(titles, samples.present.T, strict=True):
            if not present.any():
                raise InputError(f"{capitalised(title)} is NaN in every sample. Leave it out of X.")
        check_rows(rows, y)
        check_rows(rows, groups, "groups")
        target, classes = read_target(y, len(samples))
        data = TrainingData(samples, target, _group_codes(groups, len(samples)))
        weights = read_class_weights(self.class_weight, target, classes)
        model = _checked_model(self.model, target.multilabel)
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
        # With only one view there is never a refit, so just enough samples are kept to check new ones against.
        n_kept = _KEPT_ROWS if len(matrices) > 1 else PROFILE_ROWS
        self._training = data.rows(subsample(target.strata, n_kept, np.random.RandomState(seed)))
        self._tunes_for_absent_views = True
        self._model, self._seed, self._layout, self._means = clone(model), seed, layout, means
        self.classes_, self.class_weight_, self._n_held_out = classes, weights, tuning.n_held_out
        self.cv_results_, self.view_importances_ = tuning.results, tuning.importances
        self.notes_: dict[str, Any] = {}
        self._derive_attributes()
        return self

    def _derive_attributes(self) -> None:
        """Set the attributes that follow from the others, and that are therefore neither saved nor pickled."""
        self._layout.describe(self)
        if self.multilabel_ and self.classes_.shape == (2,) and self.classes_.dtype.kind in "iu":
            # scikit-learn's scorers would take two integers for the classes of one binary target, and drop a column.
            self.classes_ = self.classes_.astype(object)
        self._refits: dict[bytes, Predictor] = {}
        samples, classes, groups = self._training.samples, self._training.target.strata, self._training.groups
        if not len(samples):
            # Earlier releases kept no training set for a single view. Its landmarks, with predicted classes, serve.
            landmarks = self._predictor.fitted.landmarks.samples
            samples = landmarks[evenly_spaced(np.arange(len(landmarks)), PROFILE_ROWS)]
            classes, groups = self._predictor.probabilities(samples).argmax(axis=1), np.arange(len(samples))
        self._profiles = [
            ViewProfile(X, np.flatnonzero(present), means, classes, groups)
            for X, present, means in zip(samples.views, samples.present.T, self._means, strict=True)
        ]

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

    @property
    def view_is_abundance_(self) -> list[bool]:
        return [profile.is_abundance_table for profile in self._profiles]

    def _read_samples(self, X: Any) -> Samples:
        check_is_fitted(self, "classes_")
        return Samples.of(self._layout.read(X, self, absent=True).matrices, self._means)

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return an (n, c) array of probabilities, in the order of `classes_`.

        Samples that lack some views are classified by a classifier that is trained on their other views alone. Each
        new combination of views costs one such fit.

        Warns
        -----
        DataWarning
            If a view of the new samples, taken together, seems to be on another scale than in training.
        """
        samples = self._read_samples(X)
        for s, profile in enumerate(self._profiles):
            rows = evenly_spaced(np.flatnonzero(samples.present[:, s]), PROFILE_ROWS)
            if len(rows) and (difference := profile.cohort_difference(samples.views[s][rows])):
                _warn(
                    f"In {self._layout.title(s)}, {difference}. The probabilities cannot be trusted if the scale has "
                    "changed. Check that the units, the base of any logarithm and the normalisation are as in training."
                )
        found = np.empty((len(samples), len(self.classes_)))
        for present in np.unique(samples.present, axis=0):
            rows = np.flatnonzero((samples.present == present).all(axis=1))
            alike = samples.only(present)
            found[rows] = self._probabilities(alike if len(rows) == len(samples) else alike[rows], present)
        if not (finite := np.isfinite(found).all(axis=1)).all():
            raise InputError(
                f"Row {finite.argmin()} (counted from 0) is so far from the training data that its probabilities "
                "overflow. Check its values and their units."
            )
        if self.multilabel_:
            return np.minimum(found, 1.0)
        found = np.maximum(found, 1e-300) * (self.class_weight_ / self.class_weight_.max())
        return found / found.sum(axis=1, keepdims=True)

    def _probabilities(self, samples: Samples, present: np.ndarray) -> np.ndarray:
        """Return the probabilities of samples that all have just the views that `present` marks."""
        if present.all():
            return self._predictor.probabilities(samples)
        key = present.tobytes()
        if key not in self._refits:
            data = self._training.only(present)
            if not data.target.varies:
                titles = ", ".join(self._layout.title(s) for s in np.flatnonzero(present).tolist())
                _warn(
                    f"Some samples have only {titles}, which only one class had in training. Their probabilities are "
                    "just the frequencies of the classes in the training set."
                )
                return self._training.target.frequencies
            newest = [*self._refits.items(), (key, self._refit(data))]
            self._refits = dict(newest[-_KEPT_REFITS:])
        return self._refits[key].probabilities(samples)

    def _refit(self, data: TrainingData) -> Predictor:
        """Train on fewer views than `fit` saw."""
        model = self._model
        if not accepts_n_views(model, 1) and not accepts_n_views(model, len(data.samples.views)):
            model = _checked_model(None, self.multilabel_)
        if not self._tunes_for_absent_views:
            return released.refit_without_tuning(self._predictor.blend, model, data, self._seed)
        predictor, _ = train(model, data, self._seed, self.n_jobs)
        return predictor

    def predict(self, X: Any) -> np.ndarray:
        """Return each sample's most probable class.

        For multi-label data, return an (n, c) matrix with 1 for each label whose probability is 0.5 or more.
        """
        probabilities = self.predict_proba(X)
        return (probabilities >= 0.5).astype(int) if self.multilabel_ else self.classes_[probabilities.argmax(axis=1)]

    def flag_outliers(self, X: Any) -> np.ndarray:
        """Return a boolean (n, v) table of which samples lie far outside the training samples in which view.

        A sample is flagged if its size, or its distance from the centre of the training samples, exceeds their range
        by a factor of 1.5. Its prediction is then an extrapolation. An absent view is never flagged.
        """
        samples = self._read_samples(X)
        flags = [profile.is_far_out(view) for profile, view in zip(self._profiles, samples.views, strict=True)]
        return np.asarray(np.column_stack(flags) & samples.present)

    def flag_training_samples(self, X: Any) -> np.ndarray:
        """Return, for each sample, whether it has the same values as a training sample in every view that both have.

        A score on such samples is too high. Only the training samples that the classifier keeps are searched: up to
        20,000 if it has several views, and up to 3,000 if it has one.
        """
        samples, landmarks = self._read_samples(X), self._predictor.fitted.landmarks.samples
        return also_in(samples, max(self._training.samples, landmarks, key=len))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the accuracy of `predict`. A multi-label sample counts only if all its labels are right."""
        predicted = self.predict(X)
        check_rows(self._layout.read(X, self, absent=True).rows, y)
        return float(accuracy_score(read_labels(y, len(predicted)), predicted, sample_weight=sample_weight))

    def describe(self) -> str:
        """Say in a few lines of text which candidates and kernels were chosen."""
        check_is_fitted(self, "classes_")
        blend, fitted = self._predictor
        lines = [
            f"The model that projects is {type(self._model).__name__}.",
            f"The candidates in the blend, chosen on {self._n_held_out} held-out samples:",
        ]
        for share, member in sorted(zip(blend.shares, blend.members, strict=True), reverse=True):
            lines.append(f"  {share:4.0%}  {member}")
        for name, mixture in fitted.mixtures.items():
            lines.append(f"The {name} kernels with the most weight:")
            for term, share in sorted(mixture.shares.items(), key=lambda item: -item[1])[:4]:
                where = self._layout.title(term.views[0]) if len(term.views) == 1 else "all views"
                lines.append(f"  {share:4.0%}  {where}: {term.shape}, on {term.preparation} features")
        return "\n".join(lines)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted classifier to one file, which `load` reads in later versions of omva too.

        The file holds training samples and their classes, so share it only as you would share them. If saving is
        interrupted, an older file at that path stays whole. `model` must be one of omva's own, and the file can be at
        most 16 GiB.
        """
        check_is_fitted(self, "classes_")
        storage.write(path, saved_format.flatten(self.get_params(deep=False), vars(self)))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that `save` wrote, without running any code from it.

        Raises
        ------
        InputError
            If the file is cut short, altered or too large, or needs a later version of omva.
        """
        saved = storage.read(path)
        try:
            classifier = cls(**saved.content["parameters"])
            classifier.__dict__.update(saved_format.rebuild(saved))
            classifier._derive_attributes()
        except storage.UNKNOWN_PART_ERRORS as error:
            raise storage.unknown_part(path, error) from error
        return classifier

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name not in ("_profiles", "_refits")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        is_fitted = "classes_" in state
        super().__setstate__(released.upgraded(state) if is_fitted else state)
        if is_fitted:
            self._derive_attributes()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = True
        tags.classifier_tags.multi_label = True
        return tags


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)


def _checked_model(model: Any, multilabel: bool) -> MultiViewTransformer:
    """Return the model that will project. For multi-label data, OHSIC takes the place of OGMA."""
    model = OGMA() if model is None else model
    if not isinstance(model, MultiViewTransformer):
        raise InputError(f"model must be an instance of one of omva's models, such as GMA(); got {model!r}.")
    return OHSIC(**model.get_params()) if multilabel and type(model) is OGMA else model


def _group_codes(groups: Any, n: int) -> np.ndarray:
    """Check the user's groups, and number them from 0."""
    labels = None if groups is None else as_label_array(groups, "groups")
    if labels is not None and labels.shape not in ((n,), (n, 1)):
        raise InputError(f"groups has shape {labels.shape} but X has {n} samples. Give one group per sample.")
    return group_codes(None if labels is None else labels.ravel(), n)
