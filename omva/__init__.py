"""Orthogonal multi-view analysis."""

from pathlib import Path

from .dataset import Dataset

# In a checkout, omva.data_loaders, omva.experiments and omva.conf sit beside this folder.
_checkout = Path(__file__).resolve().parent.parent
if (_checkout / "run.py").is_file() and (_checkout / "data_loaders").is_dir():
    __path__.append(str(_checkout))

__all__ = ["Dataset"]
