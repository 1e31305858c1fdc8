"""Columns of times as people write them. The stamps are made by pandas, and must come back as its dates."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from midas_exact import fit, solve
from midas_exact.datafiles.columns import read_record
from midas_exact.datafiles.request import DataError, Request

COUNT = 40
MONTHS = pd.date_range("2017-11-01", periods=COUNT + 1, freq="MS")
QUARTERS = pd.date_range("2009-04-01", periods=COUNT + 1, freq="QS")
DAYS = pd.date_range("2024-01-30", periods=COUNT + 1)
HOURS = pd.date_range("2024-02-28 17:00", periods=COUNT + 1, freq="h")
TICKS = pd.date_range("2024-02-28 23:59:58", periods=COUNT + 1, freq="100ms")
ITALIAN = ["gen", "feb", "mar", "apr", "mag", "giu", "lug", "ago", "set", "ott", "nov", "dic"]


def in_rome(start, step):
    return pd.date_range(start, periods=COUNT + 1, freq=step, tz="Europe/Rome")


def column(header, stamps, form, label):
    """The header, the cells, and what the time after the last is called."""
    write = form if callable(form) else lambda own: own.strftime(form)
    return header, [write(own) for own in stamps[:-1]], label


COLUMNS = [
    *(
        column("Month", MONTHS, form, "2021-03")
        for form in ("%b %Y", "%b-%y", "%m/%Y", "%Y %b", "%B %Y", "%YM%m", "%Y-%m", "%Y%m", "%m/%d/%Y 12:00:00 AM")
    ),
    column("data", MONTHS, lambda own: f"1 {ITALIAN[own.month - 1]} {own.year}", "2021-03"),
    column("year,month", MONTHS, lambda own: f"{own.year},{own.month}", "2021-03"),
    column("Anno,Mese", MONTHS, lambda own: f"{own.year},{ITALIAN[own.month - 1]}", "2021-03"),
    column("Year,Period", MONTHS, "%Y,M%m", "2021-03"),
    column("month", MONTHS, "%b", None),
    column("decimal date", MONTHS, lambda own: f"{own.year + (own.month - 1) / 12:.3f}", "2021.1"),
    column("TIME_PERIOD", QUARTERS, lambda own: f"{own.year}-Q{own.quarter}", "2019-Q2"),
    column("when", QUARTERS, lambda own: f"Q{own.quarter} {own.year}", "2019-Q2"),
    column("year,quarter", QUARTERS, lambda own: f"{own.year},{own.quarter}", "2019-Q2"),
    *(
        column("date", DAYS, form, "2024-03-10")
        for form in ("%Y%m%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", '"%a, %b %d, %Y"', "%Y/%m/%d")
    ),
    column("year,month,day", DAYS, "%Y,%m,%d", "2024-03-10"),
    column("date", pd.bdate_range("2024-01-04", periods=COUNT + 1), "%Y-%m-%d", "2024-02-29"),
    column("week", pd.date_range("2023-10-02", periods=COUNT + 1, freq="7D"), "%G-W%V", "2024-07-08"),
    *(
        column(header, HOURS, form, "2024-03-01 09:00:00")
        for header, form in (
            ("stamp", "%Y-%m-%dT%H:%M"),
            ("Date,Time", "%d/%m/%Y,%I:%M %p"),
            ("date,hour", "%Y-%m-%d,%H"),
            ("ora", "%d/%m/%Y %H.%M.%S"),
            ("timestamp", "%Y%m%d%H%M"),
        )
    ),
    column("clock", HOURS, "%H:%M:%S", "09:00:00"),
    column("t", TICKS, lambda own: own.isoformat(" ", "milliseconds"), "2024-02-29 00:00:02.000"),
    column("t", in_rome("2024-03-30 12:00", "h"), pd.Timestamp.isoformat, "2024-04-01 05:00:00+02:00"),
    column("t", in_rome("2024-10-26 12:00", "h"), pd.Timestamp.isoformat, "2024-10-28 03:00:00+01:00"),
    column("t", in_rome("2024-10-26 12:00", "h"), "%Y-%m-%d %H:%M %Z", "2024-10-28 03:00:00"),
    column("t", in_rome("2024-03-01", "D"), pd.Timestamp.isoformat, "2024-04-10"),
    column("Time (s)", range(COUNT + 1), lambda own: f"{own / 10}", "4"),
    column("time_ms", range(COUNT + 1), lambda own: f"{500 + 20 * own + own % 3}", "1300"),
]
each_column = pytest.mark.parametrize(("header", "cells", "label"), COLUMNS, ids=[own[1][0] for own in COLUMNS])


def read(header, cells, order, **options):
    text = "\n".join([f"{header},y", *(f"{cells[index]},{index}" for index in order)])
    return read_record(text.encode(), Request("d", **options))


@each_column
def test_the_rows_come_oldest_first_with_their_dates(header, cells, label):
    for order in (range(COUNT), range(COUNT)[::-1]):
        record = read(header, cells, order)
        assert (list(record.values), record.unread_time) == (list(range(COUNT)), "")
        found = record.calendar.label(COUNT + 1)
        assert found == label or found.startswith(label + "6")


@each_column
def test_missing_times_are_gaps(header, cells, label):
    record = read(header, cells, [index for index in range(COUNT) if index not in (7, 8, 20)])
    assert np.flatnonzero(np.isnan(record.values)).tolist() == [7, 8, 20]
    assert record.gap_row == 9


@each_column
def test_repeated_times_are_refused(header, cells, label):
    order = [index for index in range(COUNT) for _ in "ab"]
    with pytest.raises(DataError, match="row 3 repeats"):
        read(header, cells, order)
    assert len(read(header, cells, order, untimed=True).values) == 2 * COUNT


@given(st.sampled_from(COLUMNS), st.permutations(range(COUNT)))
def test_no_order_of_the_rows_is_misread(own, order):
    try:
        assert list(read(own[0], own[1], order).values) == list(range(COUNT))
    except DataError as fault:
        assert "untimed" in str(fault)


def test_a_time_that_cannot_be_read_is_told():
    text = "date,y\n" + "".join(f"era {'x' * index},{index % 7}\n" for index in range(COUNT))
    (found,) = solve('data y = "d"\nmodel AR(1)\nfind theta_hat\nfind J_min', files={"d": text.encode()})
    assert [sum("row 2: 'era'" in note for note in own.notes) for own in found.answers] == [1, 0]


def test_a_signal_is_no_time():
    falling = [f"{30 - index**2 / 100}" for index in range(COUNT)]
    assert list(read("T", falling, range(COUNT), beside=("T",)).values) == list(range(COUNT))
    noisy = np.random.default_rng(0).normal(20, 1, COUNT)
    assert read("T", noisy, range(COUNT)).calendar is None


def test_day_and_month_in_doubt_give_no_dates():
    record = read("date", [f"01/{month:02}/2019" for month in range(1, 13)], range(12))
    assert (len(record.values), record.calendar.label(13)) == (12, None)


def test_two_files_are_aligned_by_their_dates():
    u = np.random.default_rng(0).standard_normal(COUNT + 1)
    files = {
        "u": pd.DataFrame({"date": MONTHS, "u": u}).to_csv(index=False).encode(),
        "y": pd.DataFrame({"date": MONTHS[5:], "y": 3 * u[4:-1]}).to_csv(index=False).encode(),
    }
    (found,) = solve('data y = "y"\ndata u = "u"\nmodel FIR(1)\nfind theta_hat', files=files)
    assert found.answers[0].value["b1"] == pytest.approx(3)
    files["u"] = pd.DataFrame({"date": DAYS, "u": u}).to_csv(index=False).encode()
    assert "not sampled at the same times" in solve('data y = "y"\ndata u = "u"', files=files)[0].error.message


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        MONTHS.to_period("M"),
        in_rome("2024-10-26", "h"),
        pd.RangeIndex(COUNT + 1),
        DAYS - DAYS[0],
        DAYS.astype(str),
    ],
    ids=lambda own: str(own.dtype),
)
def test_pandas_columns_are_aligned_by_their_index(index):
    u = pd.Series(np.random.default_rng(0).standard_normal(COUNT + 1), index)
    y = 2 * u.shift()
    for pair in ((y, u), (y.iloc[3:], u), (y, u.iloc[3:]), (y.astype("Float64"), u.to_frame("gas rate"))):
        assert fit(*pair, "FIR(1)").parameters["b1"] == pytest.approx(2)
    with pytest.raises(ValueError, match=r'gap.*fill="interpolation"'):
        fit(y.drop(index[9]), u, "FIR(1)")
    with pytest.raises(ValueError, match="not evenly spaced"):
        fit(y.sample(frac=1, random_state=0), u, "FIR(1)")


def test_a_descending_index():
    y = pd.Series(np.arange(COUNT + 1.0) + np.random.default_rng(0).standard_normal(COUNT + 1), MONTHS)
    assert fit(y[::-1], model="AR(1)").forecast(1).values == fit(y, model="AR(1)").forecast(1).values
    with pytest.raises(ValueError, match="counts down"):
        fit(y.reset_index(drop=True)[::-1], model="AR(1)")
