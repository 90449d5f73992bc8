"""Names match under the spellings that other programs give them, and never ambiguously."""

import io

import pandas as pd
import pytest

from omva import Dataset
from omva.internal.names import NameIndex, make_distinct, match_names

SPELLINGS = [
    ("007", "7"),
    ("7,0", "7"),
    ("1e+05", "100000"),
    ("TRUE", "1"),
    ("X7", "007"),
    ("X1.a", "1-A"),
    ("'s1'", "S1"),
    ("\uff33\uff11", "s_1"),
    ("k__Bacteria.p__Firmicutes", "k__Bacteria;p__Firmicutes"),
    ("CD4.", "CD4+"),
]


@pytest.mark.parametrize(("given", "known"), SPELLINGS)
def test_spellings_that_match(given, known):
    assert match_names([given, "other"], ["another", known]) == {given: known}
    assert NameIndex(["another", known]).find(given) == 1


@pytest.mark.parametrize(
    ("given", "known"),
    [("-1", ["1"]), ("1.5", ["15"]), ("CD4-", ["CD4+"]), ("+", ["?"]), ("a.b", ["a-b", "a_b"]), ("s1-01", ["s1"])],
)
def test_different_or_ambiguous_names_do_not_match(given, known):
    assert match_names([given], known) == {}
    assert NameIndex(known).find(given) is None


def test_an_exact_match_wins_and_no_name_is_matched_twice():
    assert match_names(["3.1", "3.10", "03.1"], ["3.10", "3.1", "4"]) == {"3.1": "3.1", "3.10": "3.10"}
    assert NameIndex(["3.1", "3.10"]).find("3.10") == 1
    assert len(match_names(["1-5", "1.50"], ["1.5", "2"])) == 1


@pytest.mark.parametrize("form", ["{}-01A", "LFQ intensity {}", "map/{}.bam"])
def test_sample_ids_inside_longer_names(form):
    ids = [f"s{i}" for i in range(12)]
    long_names = list(map(form.format, ids))
    assert match_names(long_names, ids, sample_ids=True) == dict(zip(long_names, ids, strict=True))
    assert match_names(ids, long_names, sample_ids=True) == dict(zip(ids, long_names, strict=True))


def test_ids_inside_two_sets_of_headings_or_by_chance_do_not_match():
    ids = ["s1", "s2", "s3"]
    assert match_names([f"{kind} {name}" for kind in ("iBAQ", "LFQ") for name in ids], ids, sample_ids=True) == {}
    assert match_names(["GENE1", "GENE2", "GENE3"], ["1", "2", "3"], sample_ids=True) == {}


def test_repeated_names_are_numbered_as_pandas_numbers_them():
    names = ["a", "b", "a", "a.1", "a"]
    assert make_distinct(names) == list(pd.read_csv(io.StringIO(",".join(names))))
    assert Dataset("d", [[[1, 2]]], [0], feature_names=[["a", "a"]]).feature_names == [["a", "a.1"]]
