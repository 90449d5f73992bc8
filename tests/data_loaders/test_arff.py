"""ARFF files, with Mulan's and MEKA's conventions for labels."""

import numpy as np
import pytest
from scipy import sparse
from scipy.io import arff as scipy_arff

from omva.data_loaders.custom import load_custom
from omva.data_loaders.formats.arff import read_mulan
from omva.errors import InputError

HEADER = """% a comment
@RELATION demo
@attribute 'first one' NUMERIC
@attribute sad {0,1}
@attribute level {5, 7}
@attribute "it's happy" {0,1}
@data
"""
XML = """<labels xmlns="http://mulan.sourceforge.net/labels">
<label name="it's happy"><label name="sad"/></label></labels>"""
DENSE = "1.5,1,5,1\n\n0, 0, '7', 0 % remark\n-2,0,5,1\n"
SPARSE = "{0 1.5,1 1,3 1}\n{2 7}\n{ 0 -2, 3 1 }\n"


@pytest.fixture
def write(tmp_path):
    def write(text, xml=XML):
        if xml:
            (tmp_path / "demo.xml").write_text(xml)
        (path := tmp_path / "demo-train.arff").write_text(text)
        return path

    return write


@pytest.mark.parametrize("rows", [DENSE, SPARSE])
def test_labels_are_those_named_in_the_xml_wherever_they_stand(write, rows):
    X, Y = read_mulan(write(HEADER + rows))
    assert sparse.issparse(X) == (rows is SPARSE)
    assert sparse.csr_array(X).toarray().tolist() == [[1.5, 5], [0, 7], [-2, 5]]
    assert Y.tolist() == [[1, 1], [0, 0], [0, 1]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("?,1,5,1", r"line 8: '\?' .* first one"),
        ("1,1,6,1", "line 8: '6' .* level"),
        ("1,1,5", "line 8: 3 values for 4"),
        ("{4 1}", "line 8: not a valid sparse row"),
        ("{0 1, 1 1", "line 8: not a valid sparse row"),
        ("", "no rows"),
    ],
)
def test_a_faulty_row_is_named(write, row, message):
    with pytest.raises(InputError, match=message):
        read_mulan(write(HEADER + row))


@pytest.mark.parametrize(
    ("xml", "message"), [(None, "beside it"), (XML.replace("sad", "glad"), "glad"), ("<a", "cannot be read")]
)
def test_a_wrong_label_list_is_refused(write, xml, message):
    with pytest.raises(InputError, match=message):
        read_mulan(write(HEADER + DENSE, xml))


@pytest.mark.parametrize(
    "rows",
    [
        "1.5,1,5,1,{3}\n0,0,7,0% it's {odd}\n-2,0,5,'1'%x\n",
        "{0 1.5,1 1,3 1}, {0.5}\n{2 7}% a } here\n{0 -2,3 1} {2} % both\n",
    ],
)
def test_weights_and_comments(write, rows):
    header = HEADER.replace("{5, 7}", "{5, 7} % once {5, 6}").replace("@data", "@data% rows")
    X, Y = read_mulan(write(header + rows))
    assert sparse.csr_array(X).toarray().tolist() == [[1.5, 5], [0, 7], [-2, 5]]
    assert Y.tolist() == [[1, 1], [0, 0], [0, 1]]


def test_two_parts_with_groups_and_missing_values(tmp_path):
    head = "@attribute who {p,q,r}\n@attribute a real\n@attribute b {5,7}\n@attribute c {10%,20%,30%}\n@data\n"
    paths = [tmp_path / "s-test.arff", tmp_path / "s-train.arff"]
    paths[0].write_text(head + "r,4,5,20%\nr,5,7,?\n")
    paths[1].write_text(head + "p,1,5,10%\np,2,?,20%\nq,3,7,10%\n")
    data = load_custom(paths, [1, 1], groups="who", missing="mean", keep_unlabelled=True)
    np.testing.assert_array_equal(np.hstack(data.views), [[1, 5], [2, np.nan], [3, 7], [4, 5]])
    assert (data.name, data.y.tolist(), "".join(data.groups)) == ("s", ["10%", "20%"] * 2, "ppqr")
    assert (data.is_test.tolist(), data.feature_names) == ([False, False, False, True], [["a"], ["b"]])
    assert data.unlabelled.sample_ids == ["5"]
    paths[0].write_text(head.replace("5,7", "7,5") + "r,4,5,20%\n")
    with pytest.raises(InputError, match="values declared for b"):
        load_custom(paths, [1, 1], groups="who")


def test_custom_cuts_views_by_width(write):
    path = write(HEADER + DENSE)
    assert [X.tolist() for X in load_custom(path, [1, 1]).views] == [[[1.5], [0], [-2]], [[5], [7], [5]]]
    for widths, message in [(None, r"dataset.views=\[1,1\]"), ([1, 2], "add up to 2")]:
        with pytest.raises(InputError, match=message):
            load_custom(path, widths)


def test_custom_without_xml(write):
    head = "@relation r\n@attribute id string\n@attribute a real\n@attribute b real\n@attribute c {x,'y z'}\n"
    data = load_custom(write(head + "@data\np,1,2,x\nq,3,4,'y z'\nr,5,6,x\n", xml=None), [1, 1])
    assert data.y.tolist() == ["x", "y z", "x"]

    head = "@attribute a real\n@attribute p {0,1}\n@attribute q {0,1}\n@data\n1,1,1\n2,0,1\n"
    assert load_custom(write("@relation 'r: -C -2'\n" + head, None), [1]).y.tolist() == [[1, 1], [0, 1]]
    assert load_custom(write(head, None), [1], 2).y.tolist() == [[1, 1], [0, 1]]
    with pytest.raises(InputError, match="which attributes are labels"):
        load_custom(write(head, None), [1])


def test_emotions_agrees_with_scipy(real_data):
    path = real_data("emotions") / "emotions" / "emotions.arff"
    expected = np.array(scipy_arff.loadarff(path)[0].tolist()).astype(float)
    X, Y = read_mulan(path)
    assert np.array_equal(X, expected[:, :72])
    assert np.array_equal(Y, expected[:, 72:])


def test_an_attribute_of_subjects_is_pointed_out_and_a_text_attribute_can_be_the_groups(write):
    head = "@attribute tube string\n@attribute patient real\n@attribute a real\n@attribute c {x,y}\n@data\n"
    path = write(head + "p,1,0.5,x\nq,1,0.7,y\nr,2,0.1,x\ns,2,0.2,y\n", xml=None)
    (warning,) = load_custom(path, [2]).warnings
    assert "dataset.groups=patient" in warning
    assert load_custom(path, [2], groups="tube").groups.tolist() == list("pqrs")
