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

from omva import InputError
from omva.internal.text_files import plain_name, read_text, reading

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_TOKEN = re.compile(rf"{_QUOTED}|[^\s,]+")
_BRACES = re.compile(rf"\{{((?:{_QUOTED}|[^\s,}}]+|[\s,]+)*+)\}}(.*)")
_ROW_END = re.compile(r"[\s,]*(\{\s*[-+.\deE]+\s*\})?\s*(%.*)?")  # an instance weight, a comment
_TRUTH = {"false": "0", "no": "0", "true": "1", "yes": "1"}


@dataclass(frozen=True)
class Attribute:
    """One column. Unless it is numeric, its cells are indices into `categories`."""

    name: str
    categories: dict[str, int] | None = None
    is_free_text: bool = False

    def parse(self, token: str) -> float:
        """Return the number that stands for `token`, or NaN if the attribute cannot hold it."""
        if token == "?" and (self.is_free_text or "?" not in (self.categories or ())):
            return math.nan
        token = _unquote(token)
        if self.categories is None:
            return _number(token)
        if self.is_free_text:
            return self.categories.setdefault(token, len(self.categories))
        return self.categories.get(token, math.nan)


@dataclass(frozen=True)
class Arff:
    """The contents of an ARFF file. `cells` is sparse if the file is, and NaN for a missing value."""

    path: Path
    relation: str
    attributes: list[Attribute]
    cells: Any
    has_weights: bool = False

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
        for place in np.flatnonzero(~(np.isin(labels, (-1, 0, 1)) | np.isnan(labels)).all(axis=0)):
            name = self.attributes[label_columns[place]].name
            raise InputError(f"In {self.path}, label {name} is not 0 or 1. Check which attributes are labels.")
        return np.maximum(labels, 0)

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
    return arff.numbers(features), arff.indicators(labels).astype(int)


def xml_beside(path: Path) -> Path | None:
    """Return Mulan's XML list of labels for this file, if there is one: `yeast.xml` for `yeast-train.arff`."""
    path = plain_name(path)
    whole = re.sub(r"([-_.](train|test|sparse))+$", "", path.stem, flags=re.IGNORECASE)
    candidates = (path.with_name(f"{stem}.xml") for stem in (path.stem, whole))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def read_arff(path: Path, encoding: str | None = None, allow_missing: bool = False) -> Arff:
    """Read an ARFF file. Instance weights are ignored."""
    stripped = (line.strip() for line in read_text(path, encoding)[0].split("\n"))
    lines = ((number, line) for number, line in enumerate(stripped, 1) if line and line[0] != "%")
    relation, attributes = _read_header(path, lines)
    values: list[np.ndarray] = []
    columns: list[np.ndarray] = []
    is_sparse = has_weights = False
    for number, line in lines:
        is_sparse |= line[0] == "{"
        where = f"{path}, line {number}"
        row_columns, tokens, weight = (_sparse_row if line[0] == "{" else _dense_row)(line, attributes, where)
        has_weights |= bool(weight)
        columns.append(np.array(row_columns, dtype=np.int32))
        values.append(_parse([attributes[c] for c in row_columns], tokens, where, allow_missing))
    if not values:
        raise InputError(f"{path} has no rows after @data. Check that it was copied completely.")
    if not is_sparse:
        return Arff(path, relation, attributes, np.array(values), has_weights)
    starts = np.cumsum([0, *map(len, values)])
    shape = (len(values), len(attributes))
    cells = sparse.csr_array((np.concatenate(values), np.concatenate(columns), starts), shape=shape)
    return Arff(path, relation, attributes, cells, has_weights)


def _read_header(path: Path, lines: Iterator[tuple[int, str]]) -> tuple[str, list[Attribute]]:
    """Read the lines up to @data. Return the relation's name and the attributes."""
    relation = ""
    attributes: list[Attribute] = []
    for number, line in lines:
        keyword = re.split(r"[\s%]", line)[0].lower()
        if keyword == "@data" and attributes:
            return relation, attributes
        if keyword == "@relation":
            relation = _unquote(line[len(keyword) :].strip())
            continue
        match = _ATTRIBUTE.fullmatch(line)
        name, kind = (_unquote(match[1]), match[2]) if match else ("", "")
        if braces := _BRACES.match(kind):
            names = dict.fromkeys(map(_unquote, _TOKEN.findall(braces[1])))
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


def _sparse_row(line: str, attributes: list[Attribute], where: str) -> tuple[list[int], list[str], str | None]:
    """Return the row's columns, their values as written, and its weight."""
    if (braces := _BRACES.match(line)) and (end := _ROW_END.fullmatch(braces[2])):
        tokens = _TOKEN.findall(braces[1])
        indices, tokens = tokens[::2], tokens[1::2]
        columns = [int(index) for index in indices if index.isdecimal() and int(index) < len(attributes)]
        if len(set(columns)) == len(indices) == len(tokens):
            return columns, tokens, end[1]
    raise InputError(
        f"{where}: not a valid sparse row. "
        f"Write {{index value, ...}} with distinct indices from 0 to {len(attributes) - 1}."
    )


def _dense_row(line: str, attributes: list[Attribute], where: str) -> tuple[list[int], list[str], str | None]:
    """Return the row's columns, its values as written, and its weight."""
    found = _TOKEN.findall(line)
    found = found[: next((i for i, token in enumerate(found) if token[0] == "%"), None)]
    tokens, rest = found[: len(attributes)], " ".join(found[len(attributes) :])
    # A comment may touch the last value, unless that is a category such as 50%.
    if tokens[-1:] and tokens[-1][0] not in "'\"" and tokens[-1] not in (attributes[-1].categories or ()):
        tokens[-1], percent, _ = tokens[-1].partition("%")
        rest = "" if percent else rest
    if len(tokens) < len(attributes) or not (end := _ROW_END.fullmatch(rest)):
        raise InputError(f"{where}: {len(found)} values for {len(attributes)} attributes. Correct or remove that row.")
    return list(range(len(attributes))), tokens, end[1]


def _parse(attributes: list[Attribute], tokens: list[str], where: str, allow_missing: bool) -> np.ndarray:
    """Return a row's values as numbers, and refuse one that its attribute cannot hold."""
    values = np.array([attribute.parse(token) for attribute, token in zip(attributes, tokens, strict=True)], float)
    for bad in np.flatnonzero(~np.isfinite(values)):
        if not (allow_missing and tokens[bad] == "?"):
            raise InputError(
                f"{where}: {tokens[bad]!r} is not a usable value of attribute {attributes[bad].name}. "
                "Fill it in or remove that row."
            )
    return values


def look_up(values: np.ndarray, codes: np.ndarray, missing: Any = math.nan) -> np.ndarray:
    """Return the value for each category's index."""
    return np.append(values, missing)[np.nan_to_num(codes, nan=-1).astype(int)]


def _recode(block: Any, place: int, values: np.ndarray) -> Any:
    """Replace the indices of categories in one column by the categories' own values."""
    if not sparse.issparse(block):
        block[:, place] = look_up(values, block[:, place])
        return block
    # A sparse row omits the first category, which need not be the number zero.
    column = sparse.csr_array(look_up(values, block[:, [place]].toarray()))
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
