"""`help()` on a public class is enough to use it."""

import inspect
import re

import pytest
import textbook
from sklearn.base import BaseEstimator

import omva

PUBLIC = [getattr(omva, name) for name in omva.__all__]
CLASSES = [cls for cls in PUBLIC if isinstance(cls, type) and not issubclass(cls, Exception)]
METHODS = [cls for cls in CLASSES if cls.__module__.startswith(("omva.models", "omva.mlknn")) and hasattr(cls, "fit")]


def explained(cls, section):
    """The names in a numpydoc section that have an explanation beneath them."""
    found = re.search(rf"^{section}\n-+\n(.*?)(?=^[\w ]+\n-+\n|\Z)", inspect.getdoc(cls), re.DOTALL | re.MULTILINE)
    entries = re.findall(r"^(\w[\w, ]*?)(?: : .*)?\n    \S", found[1] if found else "", re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("cls", CLASSES)
def test_every_parameter_is_explained(cls):
    assert explained(cls, "Parameters") == set(inspect.signature(cls).parameters)


@pytest.mark.parametrize("cls", [c for c in CLASSES if issubclass(c, BaseEstimator) and not inspect.isabstract(c)])
def test_every_fitted_attribute_is_explained(cls):
    views, y = textbook.make_views(30, (7, 9), classes=2)
    model = cls().fit(views[0] if cls is omva.MLkNN else views, y)
    assert {name for name in vars(model) if re.fullmatch("[a-z].*_", name)} <= explained(cls, "Attributes")


@pytest.mark.parametrize("cls", METHODS)
def test_every_published_method_has_a_reference(cls):
    assert re.search(r"\nReferences\n-+\n\w", inspect.getdoc(cls))
