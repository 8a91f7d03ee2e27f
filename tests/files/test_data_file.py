import gzip

import pytest

from mcbounds.files import _data_file
from mcbounds.files._data_file import DataFile

PLAIN = "y,x,g\n1,0.5,a\n0,-1.25,é b\n1,2,a\n"
SAME = {
    "plain": PLAIN,
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "r": '"","y","x","g"\n"1",1,0.5,"a"\n"2",0,-1.25,"é b"\n"3",1,2,"a"\n',
    "padded": PLAIN.replace(",", " ,\t").replace("a\n", '"a" \n'),
    "blank": "\n" + PLAIN.replace("\n", "\n \n"),
    "excel": "sep=,\n" + PLAIN.replace("\n", ",\n"),
}


def columns(path):
    data = DataFile(path)
    frame = data.frame(data.columns)
    data.source.report()
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_form_gives_the_same_columns(read, content):
    expected = {"y": [1, 0, 1], "x": [0.5, -1.25, 2], "g": ["a", "é b", "a"]}
    assert read(columns, content) == (expected, "")


def test_na_is_missing_and_none_is_a_category(read):
    found, told = read(columns, "x,g\nNA,None\n1,NA\nNaN,mild\n2,\n")
    assert found == {"x": [None, 1, None, 2], "g": ["None", None, "mild", None]}
    assert "line 2: 'None' in column 'g' is a category" in told


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("y,x\n1,2\n\n1\n", "line 4: 1 fields, but the header on line 1 has 2"),
        ("y,x\n1,2,5\n", "line 2: 3 fields"),
        ("y,x, y\n1,2,3\n", "line 1: columns 1 and 3 are both named 'y'"),
        ("y,,x\n1,2,3\n", "column 2 has no name"),
        ("y,x\n1,2\n0,2.o\n", "line 3: '2.o' in column 'x' is not a number"),
        ("y,x\n1,2\n0,None\n", "line 3: 'None' in column 'x' is not a number"),
        ("y,x\n1,$2\n0,$3\n", "line 2: .* is not a number"),
        ("y,x\n1,1\xa0200\n0,3\xa0400\n", "line 2: .* is not a number"),
        ("y,g\n1,a\n0,N/A\n", "line 3: .* missing or a category"),
        ("y;x\n1;1.234\n0;987\n", "line 2: .* decimals or thousands"),
        ('y,x\n1,"1,234"\n', "line 2: .* decimals or thousands"),
        ("y;x\n0,5;2.5\n", "one decimal mark"),
        ("a,b;c\n1,2;3\n", "may separate the columns"),
        ('y,g\n1,"a\n0,b\n', "line 2: a quote"),
        ('y,g\n1,"a\n0,b"\n', "line 2: a quote"),
        ("g,y\na,1\nTotal,1\n", "line 3: 'Total'"),
        ("y\n1\n\n0\n", "line 3: this may be a missing value"),
        ("1,2\n3,4\n", "must name the columns"),
        ("y,x\n", "no data"),
        (",\n", "no data"),
        (b"PK\x03\x04", "spreadsheet"),
        ("<html>\n", "HTML"),
    ],
)
def test_what_is_unclear_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(columns, content)


def test_cells_are_limited(read, monkeypatch):
    monkeypatch.setattr(_data_file, "_MAX_CELLS", 5)
    with pytest.raises(ValueError, match="cells exceed the limit"):
        read(columns, PLAIN)
