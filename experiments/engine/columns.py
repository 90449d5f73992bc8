"""The columns of scores.csv and summary.csv, in format 1. A swept parameter without one gets its own at the end."""

import warnings

import pandas as pd

PARAMETERS = ["k", "alpha", "ridge", "scale"]
COLUMNS = ["dataset", "model", "split", "train_fraction", *PARAMETERS, "metric", "value", "partial"]
SUMMARY_COLUMNS = [
    *["dataset", "model", "metric", "mean", "std", "n_splits"],
    *PARAMETERS,
    *["published", "published_std", "difference", "status", "partial"],
]
TEST_COLUMNS = [
    *["dataset", "metric", "model", "counterpart", "n_splits", "better", "worse"],
    *["difference", "low", "high", "p", "p_holm", "verdict"],
]
_NOT_PARAMETERS = {*COLUMNS, *SUMMARY_COLUMNS, "reason", "majority_rate", "position", "scored_on"} - set(PARAMETERS)


def column_for(parameter: str) -> str:
    """Name a parameter's column. A name that the tables already use, such as `metric`, gets the prefix "model."."""
    if parameter == "n_components":
        return "k"
    return f"model.{parameter}" if parameter in {*_NOT_PARAMETERS, "k"} else parameter


def parameter_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if name not in _NOT_PARAMETERS]


def joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    """Stack the tables. Each keeps the type of its own columns, so that a width of 16 is not written 16.0."""
    tables = [table for table in tables if len(table)]
    if not tables:
        return pd.DataFrame(columns=columns)
    tables = [table.astype(dict.fromkeys(set(table) - set(columns), object)) for table in tables]
    with warnings.catch_warnings():
        # pandas 2 announces that empty columns will count towards the type. Either type gives the same files.
        warnings.filterwarnings("ignore", "The behavior of DataFrame concatenation", FutureWarning)
        return pd.concat(tables, ignore_index=True)
