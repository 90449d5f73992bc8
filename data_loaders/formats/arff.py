"""Weka's ARFF format, dense or sparse, and Mulan's multi-label convention on top of it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from scipy import sparse

from omva.errors import InputError

from .reading import reading
from .text import read_text

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_TOKEN = re.compile(rf"{_QUOTED}|[^\s,]+")
_TRUTH = {"false": "0", "no": "0", "true": "1", "yes": "1"}


@dataclass(frozen=True)
class Attribute:
    """One column. Unless it is numeric, its cells are indices into `categories`."""

    name: str
    categories: dict[str, int] | None = None
    is_free_text: bool = False

    def parse(self, token: str) -> float:
        """Return the number that stands for `token`, or NaN if the attribute cannot hold it."""
        token = _unquote(token)
        if self.categories is None:
            return _number(token)
        if self.is_free_text:
            return self.categories.setdefault(token, len(self.categories))
        return self.categories.get(token, math.nan)


@dataclass(frozen=True)
class Arff:
    """The contents of an ARFF file. `cells` is sparse if the file is."""

    path: Path
    relation: str
    attributes: list[Attribute]
    cells: Any

    def numbers(self, columns: list[int]) -> Any:
        """Return the columns as numbers. A nominal attribute needs numeric values, or just two."""
        block = self.cells[:, columns]
        for place, column in enumerate(columns):
            attribute = self.attributes[column]
            if attribute.categories is None:
                continue
            values = np.array([_number(_TRUTH.get(name.lower(), name)) for name in attribute.categories])
            if np.isfinite(values).all():
                if not np.array_equal(values, np.arange(len(values))):
                    block = _recode(block, place, values)
            elif len(values) > 2:
                raise InputError(
                    f"In {self.path}, attribute {attribute.name} holds text, not numbers. "
                    "Remove it, or turn it into 0/1 attributes (Weka's NominalToBinary filter)."
                )
        return block

    def indicators(self, label_columns: list[int]) -> np.ndarray:
        """Return the columns as a dense 0/1 matrix."""
        labels = self.numbers(label_columns)
        labels = labels.toarray() if sparse.issparse(labels) else labels
        for place in np.flatnonzero(~np.isin(labels, (-1, 0, 1)).all(axis=0)):
            name = self.attributes[label_columns[place]].name
            raise InputError(f"In {self.path}, label {name} is not 0 or 1. Check which attributes are labels.")
        return (labels > 0).astype(int)

    def mulan_labels(self, labels_xml: Path) -> list[int]:
        """Return the columns that a Mulan XML file names as labels, in the order of the ARFF file."""
        text = read_text(labels_xml)[0]
        with reading(labels_xml, "Mulan's XML list of labels"):
            elements = ElementTree.fromstring(text.strip()).iterfind(".//{*}label")
            wanted = {element.attrib["name"] for element in elements}
        names = [attribute.name for attribute in self.attributes]
        if missing := sorted(wanted - set(names)):
            raise InputError(
                f"{labels_xml} names the label {missing[0]}, which is no attribute of {self.path}. "
                "Give the XML file that belongs to this data."
            )
        if not wanted:
            raise InputError(f'{labels_xml} names no labels. List each as <label name="..."/>.')
        return [column for column, name in enumerate(names) if name in wanted]


def read_mulan(path: Path, labels_xml: Path | None = None) -> tuple[Any, np.ndarray]:
    """Return the features (sparse if the file is) and the 0/1 labels of a Mulan dataset.

    The XML list of labels defaults to the one beside the file.
    """
    arff = read_arff(path)
    labels_xml = labels_xml or xml_beside(path)
    if labels_xml is None:
        raise InputError(f"{path} does not say which attributes are labels. Put {path.stem}.xml beside it.")
    labels = arff.mulan_labels(labels_xml)
    features = [column for column in range(len(arff.attributes)) if column not in labels]
    return arff.numbers(features), arff.indicators(labels)


def xml_beside(path: Path) -> Path | None:
    """Find Mulan's list of labels, which `yeast-train.arff` shares with `yeast.arff` as `yeast.xml`."""
    whole = re.sub(r"([-_.](train|test|sparse))+$", "", path.stem, flags=re.IGNORECASE)
    candidates = (path.with_name(f"{stem}.xml") for stem in (path.stem, whole))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def read_arff(path: Path) -> Arff:
    """Read an ARFF file. A missing value is an error."""
    stripped = (line.strip() for line in read_text(path)[0].split("\n"))
    lines = ((number, line) for number, line in enumerate(stripped, 1) if line and line[0] != "%")
    relation, attributes = _read_header(path, lines)
    values: list[np.ndarray] = []
    columns: list[np.ndarray] = []
    is_sparse = False
    for number, line in lines:
        is_sparse |= line[0] == "{"
        row_columns, row_values = _read_row(line, attributes, f"{path}, line {number}")
        columns.append(row_columns)
        values.append(row_values)
    if not values:
        raise InputError(f"{path} has no rows after @data. Check that it was copied completely.")
    if not is_sparse:
        return Arff(path, relation, attributes, np.array(values))
    starts = np.cumsum([0, *map(len, values)])
    shape = (len(values), len(attributes))
    cells = sparse.csr_array((np.concatenate(values), np.concatenate(columns), starts), shape=shape)
    return Arff(path, relation, attributes, cells)


def _read_header(path: Path, lines: Iterator[tuple[int, str]]) -> tuple[str, list[Attribute]]:
    relation = ""
    attributes: list[Attribute] = []
    for number, line in lines:
        keyword = line.split()[0].lower()
        if keyword == "@data" and attributes:
            return relation, attributes
        if keyword == "@relation":
            relation = _unquote(line[len(keyword) :].strip())
            continue
        match = _ATTRIBUTE.fullmatch(line)
        name, kind = (_unquote(match[1]), match[2]) if match else ("", "")
        if kind.startswith("{") and "}" in kind:
            names = dict.fromkeys(map(_unquote, _TOKEN.findall(kind[1 : kind.rindex("}")])))
            attributes.append(Attribute(name, {category: index for index, category in enumerate(names)}))
        elif kind.lower().startswith(("numeric", "real", "integer")):
            attributes.append(Attribute(name))
        elif kind.lower().startswith(("string", "date")):
            attributes.append(Attribute(name, {}, is_free_text=True))
        else:
            raise InputError(
                f"{path}, line {number}: cannot read {line[:60]!r}. "
                "Expected '@attribute NAME numeric' or '@attribute NAME {a,b}' lines, then '@data'."
            )
    raise InputError(f"{path} has no @data line. Check that it is a complete ARFF file.")


def _read_row(line: str, attributes: list[Attribute], where: str) -> tuple[np.ndarray, np.ndarray]:
    tokens = _TOKEN.findall(line.removeprefix("{"))
    tokens = tokens[: next((i for i, token in enumerate(tokens) if token[0] == "%"), None)]
    if line[0] == "{":
        closed = bool(tokens) and tokens[-1].endswith("}")
        tokens = [token for token in (token.removesuffix("}") for token in tokens) if token]
        indices, tokens = tokens[::2], tokens[1::2]
        columns = [int(index) for index in indices if index.isdecimal() and int(index) < len(attributes)]
        if not (closed and len(set(columns)) == len(indices) == len(tokens)):
            raise InputError(
                f"{where}: not a valid sparse row. "
                f"Write {{index value, ...}} with distinct indices from 0 to {len(attributes) - 1}."
            )
    else:
        columns = list(range(len(attributes)))
        if len(tokens) != len(attributes):
            raise InputError(
                f"{where}: {len(tokens)} values for {len(attributes)} attributes. Correct or remove that row."
            )
    values = np.array([attributes[c].parse(token) for c, token in zip(columns, tokens, strict=True)], float)
    for bad in np.flatnonzero(~np.isfinite(values)):
        raise InputError(
            f"{where}: {tokens[bad]!r} is not a usable value of attribute {attributes[columns[bad]].name}. "
            "Fill it in or remove that row."
        )
    return np.array(columns, dtype=np.int32), values


def _recode(block: Any, place: int, values: np.ndarray) -> Any:
    if not sparse.issparse(block):
        block[:, place] = values[block[:, place].astype(int)]
        return block
    # A sparse row omits the first category, which need not be the number zero.
    column = sparse.csr_array(values[block[:, [place]].toarray().astype(int)])
    return sparse.hstack([block[:, :place], column, block[:, place + 1 :]], format="csr")


def _number(token: str) -> float:
    try:
        return float(token)
    except ValueError:
        return math.nan


def _unquote(token: str) -> str:
    if len(token) > 1 and token[0] == token[-1] and token[0] in "'\"":
        return re.sub(r"\\(.)", r"\1", token[1:-1])
    return token
