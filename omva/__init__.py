"""Orthogonal multi-view analysis (Wang, Zhang, Shen and Li) as scikit-learn estimators."""

from pathlib import Path

from . import metrics, scatter
from .dataset import Dataset
from .errors import InputError, RankWarning
from .mlknn import MLkNN
from .models.base import EigenvectorModel, OrthogonalModel
from .models.correlation import MCCA, OCCA, OM2CCA, OMCCA
from .models.discriminant import GMA, MLDA, MULDA, OGMA, OLDA, OMLDA, MvMDA, OMvMDA
from .models.hsic import HSICGEV, OHSIC
from .models.pca import MultiViewPCA
from .solvers.loecg import loecg
from .solvers.osave import osave

__version__ = "0.1.0"

# In a checkout, omva.data_loaders, omva.experiments and omva.conf sit beside this folder.
_checkout = Path(__file__).resolve().parent.parent
if (_checkout / "run.py").is_file() and (_checkout / "data_loaders").is_dir():
    __path__.append(str(_checkout))

__all__ = [
    "GMA",
    "HSICGEV",
    "MCCA",
    "MLDA",
    "MULDA",
    "OCCA",
    "OGMA",
    "OHSIC",
    "OLDA",
    "OM2CCA",
    "OMCCA",
    "OMLDA",
    "Dataset",
    "EigenvectorModel",
    "InputError",
    "MLkNN",
    "MultiViewPCA",
    "MvMDA",
    "OMvMDA",
    "OrthogonalModel",
    "RankWarning",
    "loecg",
    "metrics",
    "osave",
    "scatter",
]
