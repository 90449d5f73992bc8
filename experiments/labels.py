"""How models, metrics and datasets are named for readers."""

from .settings import packaged

_TITLES = {
    "omvmda": "OMvMDA",
    "mvmda": "MvMDA",
    "mlda_m": "MLDA-m",
    "mulda_m": "MULDA-m",
    "om2cca": "OM²CCA",
    "hsic_gev": "HSIC-GEV",
    "concat": "concat",
    "all_features": "all features",
    "accuracy": "Accuracy",
    "hamming_loss": "Hamming loss",
    "ranking_loss": "Ranking loss",
    "one_error": "One-error",
    "coverage": "Coverage",
    "average_precision": "Average precision",
}

#: Each orthogonal model, and the baseline with the same Phi and Psi.
COUNTERPARTS = {"ogma": "gma", "omlda": "mlda", "omvmda": "mvmda", "om2cca": "mcca", "ohsic": "hsic_gev"}


def title(name: str) -> str:
    if name in _TITLES:
        return _TITLES[name]
    if name.startswith("view_"):
        return name.replace("_", "-")
    if name in packaged("model"):
        return name.upper()
    return packaged("dataset").get(name, {}).get("paper", {}).get("title") or name
