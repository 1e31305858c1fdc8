"""Data files as people save them."""

import io
import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from midas_exact.datafiles.columns import read_record
from midas_exact.datafiles.request import DataError, Request

LEVELS = [1.5, -2.25, 3.0, 1200.5]


def read(content, column="level", **options):
    data = content.encode() if isinstance(content, str) else content
    return read_record(data, Request("d", column=column, **options))


def workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in [["A title"], [], ["year", "Level"], *([2000 + i, x] for i, x in enumerate(LEVELS))]:
        book.active.append(row)
    book.create_sheet("Notes").append(["nothing"])
    book.save(buffer)
    return buffer.getvalue()


def matlab():
    savemat(buffer := io.BytesIO(), {"level": LEVELS, "other": [1, 2]})
    return buffer.getvalue()


CLEAN = "year,level\n2000,1.5\n2001,-2.25\n2002,3\n2003,1200.5\n"
SAME = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "code page": ("Più dati\n" + CLEAN).encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": "year;level\n2000;1,5\n2001;-2,25\n2002;3\n2003;1.200,5\n",
    "quoted": 'year,level\n2000,"1,5"\n2001,"-2,25"\n2002,3\n2003,"1200,5"\n',
    "declared": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Lake levels 2000,\n,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "header case": CLEAN.replace("level", " LEVEL "),
    "spaces": "# made by hand\n" + CLEAN.replace(",", "   "),
    "one column": "level\n1,5\n−2,25\n3\n1200,5\n",
    "dates": "date,level\n31/01/2020,1.5\n29/02/2020,-2.25\n31/03/2020,3\n30/04/2020,1200.5\n",
    "working days": "day,level\n2024-01-04,1.5\n2024-01-05,-2.25\n2024-01-08,3\n2024-01-09,1200.5\n",
    "units": CLEAN.replace("level\n", "level\n-,m\n"),
    "newest first": "year,level\n" + "".join(CLEAN.splitlines(keepends=True)[:0:-1]),
    "footer": "date,level\n2003-04,1200.5\n2003-03,3\n2003-02,-2.25\n2003-01,1.5\n\nSource: a survey\n",
    "row names": '"a","level"\n' + "".join(f'"{i}",7,{x}\n' for i, x in enumerate(LEVELS, 1)),
    "closing delimiter": "level,other\n" + "".join(f"{x},7,\n" for x in LEVELS),
    "units in brackets": "time (s) level\n" + "".join(f"{i} {x}\n" for i, x in enumerate(LEVELS)),
    "oscilloscope": "CH1,level,Start,Step,\nVolt,Volt,-1e-3,1e-5\n" + "".join(f"0,{x},\n" for x in LEVELS),
    "starts with MATLAB": "MATLAB export\n" + CLEAN,
    "octave": "# Created by Octave\n# name: level\n# type: matrix\n# rows: 1\n# columns: 4\n 1.5 -2.25 3 1200.5\n",
    "workbook": workbook(),
    "matlab": matlab(),
}


@pytest.mark.parametrize("name", SAME)
def test_each_way_of_saving_gives_the_same_samples(name):
    record = read(SAME[name])
    assert (list(record.values), record.start, record.gap_row) == (LEVELS, 1, 0)


def test_without_a_header_columns_go_by_number():
    assert list(read(CLEAN.split("\n", 1)[1], "2").values) == LEVELS


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("-2.25", "-2.2x"), "row 3"),
        (CLEAN.replace("1.5", "oops"), "row 2"),
        (CLEAN.replace("3\n", "inf\n"), "row 4"),
        (CLEAN.replace("-2.25", "-2,25"), "row 3 has 3 cells"),
        (CLEAN + "Total,1202.75\n", "total"),
        (CLEAN.replace("level", "levle"), "did you mean levle"),
        (CLEAN.replace("2002", "2001"), "row 4"),
        ("year,month,level\n2003,1,5,7\n2003,2,6,7\n2003,3,4,7\n", "3 names, and the rows have 4"),
        ("t,level\n1,5,7\n2,6,8\n3,4,9\n", "2 names"),
        ("sample no level\n1 5\n2 6\n3 4\n", "3 names"),
        ("year;level\n1;1.200\n2;1.300\n", "decimal"),
        ("1,5\n2,5\n3,5\n", "one number or two"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\x00\x81", "not a text file"),
        ("", "no numbers"),
    ],
)
def test_doubt_and_damage_are_named(content, words):
    with pytest.raises(DataError, match=words):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("-2.25", ""),
        CLEAN.replace("-2.25", "NA"),
        CLEAN.replace("-2.25", ":"),
        CLEAN.replace("-2.25", ": c"),
        CLEAN.replace("2001,-2.25\n", "") + "2004,1\n",
        "level\n1.5\n\n3\n4\n",
    ],
)
def test_a_gap_keeps_its_place_in_time(content):
    record = read(content)
    assert math.isnan(record.values[1]) and record.values[2] == 3
    assert record.gap_row == 3


@settings(max_examples=300)
@given(
    st.one_of(st.binary(max_size=60), st.text('0123456789,.;-e" \t\n\rlevNA#/', max_size=60).map(str.encode)),
    st.sampled_from([None, "level", "2"]),
)
def test_any_bytes_give_samples_or_a_message(content, column):
    try:
        assert len(read(content, column).values) > 0
    except DataError as fault:
        assert str(fault).startswith("d: ")


def saved(**variables):
    savemat(buffer := io.BytesIO(), variables)
    return buffer.getvalue()


def test_a_field_of_a_struct_hides_no_variable():
    both = saved(val={"y": [1, 2]}, y=[3, 4], est={"u": [5, 6]})
    assert [list(read(both, name).values) for name in ("y", "val.y", "u")] == [[3, 4], [1, 2], [5, 6]]
    with pytest.raises(DataError, match=r"val\.y or est\.y"):
        read(saved(val={"y": [1, 2]}, est={"y": [3, 4]}), "y")
    with pytest.raises(DataError, match="complex"):
        read(saved(y=[1j, 2], u=[3, 4]), None)


def sheet_of(*cells):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for cell in ("level", *cells):
        book.active.append([cell])
    book.save(buffer)
    return buffer.getvalue()


def test_a_numeric_cell_stays_its_number_and_a_formula_needs_its_value():
    assert list(read(sheet_of(1.234, 2.345, "1,5", 3.125)).values) == [1.234, 2.345, 1.5, 3.125]
    with pytest.raises(DataError, match="row 3 has a formula"):
        read(sheet_of(1, "=A2+1", 3))


def test_declared_codes_are_gaps():
    assert math.isnan(read(CLEAN.replace("-2.25", "-999.0"), missing=(-999,)).values[1])


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("row", ["{0},{1}", '{0},"{1}"', "{0} {1}", '{0},{1},"two{2}lines"'])
def test_a_file_of_many_chunks_reads_as_one(monkeypatch, ending, row):
    monkeypatch.setattr("midas_exact.datafiles.delimited._CHUNK", 97)
    rows = (row.format(t, t / 4, ending * (t % 9 == 5)) for t in range(700) if t != 500)
    text = ending.join([row.format("t", "level", ""), *rows])
    values = read(text).values
    assert np.array_equal(values, np.where(np.arange(700) == 500, np.nan, np.arange(700) / 4), equal_nan=True)


def test_too_many_rows_are_refused_before_any_is_read():
    with pytest.raises(DataError, match="more than 5000000 rows"):
        read(b"level\n" + b"1\n" * 5_100_000)
