"""Arrays and pandas objects are read as the same values in a file are."""

import numpy as np
import pandas as pd
import pathmill
import polars as pl
import pytest

VALUES = [1.5, -999.0, 3.25, 4.0, 5.0, 6.0]


@pytest.mark.parametrize(
    ("index", "frequency", "first"),
    [
        (pd.period_range("1990-03", periods=6, freq="M"), "monthly", "1990-03"),
        (pd.period_range("1990Q2", periods=6, freq="Q"), "quarterly", "1990-Q2"),
        (pd.period_range("1991Q1", periods=6, freq="Q-MAR"), "quarterly", "1990-Q2"),
        (pd.period_range("1700", periods=6, freq="Y"), "annual", "1700"),
        (pd.period_range("2024-01-07", periods=6, freq="W"), "weekly", "2024-01-07"),
        (pd.date_range("1990-03", periods=6, freq="MS", tz="Asia/Tokyo"), "monthly", "1990-03"),
        (pd.date_range("1990-03", periods=6, freq="ME"), "monthly", "1990-03"),
        (pd.date_range("1990-03", periods=6, freq="QE"), "quarterly", "1990-Q1"),
        (pd.date_range("2024-01-03", periods=6, freq="B"), "business-daily", "2024-01-03"),
        (pd.date_range("2024-01-03", periods=6, freq="D"), "daily", "2024-01-03"),
        (range(1821, 1827), "annual", "1821"),
        ([f"1960-{month:02}" for month in range(2, 8)], "monthly", "1960-02"),
    ],
)
def test_an_index_gives_dates_and_frequency(index, frequency, first):
    series = pd.Series(VALUES, index=index)
    for given in (series, series[::-1], series.to_frame()):
        read = pathmill.data(given)
        assert (read.frequency, read.dates[0], read.values) == (frequency, first, VALUES)


def test_what_has_no_dates_is_taken_in_order():
    labelled = pd.Series(VALUES, index=list("abcdef"))
    plain = [VALUES, np.array(VALUES, ">f4"), np.repeat(VALUES, 2)[::2], np.c_[VALUES]]
    for given in [*plain, pd.Series(VALUES), pl.Series(VALUES)]:
        read = pathmill.data(given)
        assert (read.dates, read.values) == (None, VALUES)
    assert pathmill.data(labelled, date_column="none").values == VALUES
    assert pathmill.data(VALUES, start="1990-Q4").dates[1] == "1991-Q1"
    assert pathmill.data(labelled).dates is None
    with pytest.raises(ValueError, match=r"`spring 1990` .* is not a date"):
        pathmill.data(pd.Series([1.0, 2.0], index=["spring 1990", "summer 1990"]))
    # What a slice or a sort leaves of row numbers is neither dates nor an order.
    for index in (range(1000, 1006), [5, 3, 4, 0, 2, 1], range(1400, 2000, 100)):
        assert pathmill.data(pd.Series(VALUES, index=index), start=1990).values == VALUES


def test_missing_values_and_dates_are_holes():
    months = pd.period_range("1990-01", periods=6, freq="M")
    whole = pd.Series([1, 2, 3, 4, 5, 6], index=months)
    masked = np.ma.masked_equal(whole.to_numpy(), 3)
    for given in (whole.drop(months[2]), whole.astype("Int64").mask(whole == 3), masked):
        assert pathmill.data(given).values == [1, 2, None, 4, 5, 6]
    with pytest.raises(ValueError, match="no value at 1990-03"):
        pathmill.fit("ar", whole.drop(months[2]), order=1)


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["1990-03-01", "1990-02-01", "1990-01-01"], "1990-01"),
        (["31/3/1990", "28/2/1990", "31/1/1990"], "1990-01"),
        (["1990M3", "1990M2", "1990M1"], "1990-01"),
        (["1990Q3", "1990Q2", "1990Q1"], "1990-Q1"),
        (pd.date_range("1990", periods=3, freq="MS").date[::-1], "1990-01"),
    ],
)
def test_a_column_of_dates_is_known_under_any_header(dates, first):
    frame = pd.DataFrame({"code": "1990 base", "observed": dates, "x": [3.0, 2.0, 1.0]})
    read = pathmill.data(frame)
    assert (read.dates[0], read.values) == (first, [1, 2, 3])
    assert pathmill.data(frame, date_column="none").values == [3, 2, 1]


def test_a_frame_has_columns_as_a_file_has():
    frame = pd.read_csv("data/us-cpi.csv").assign(twice=lambda frame: 2 * frame["cpi"])
    cut = {"from_": pd.Period("2000-01"), "to": pd.Timestamp("2000-03-01")}
    expected = pathmill.data("data/us-cpi.csv", **{"from": "2000-01", "to": "2000-03"})
    for column in ("cpi", 2):
        assert pathmill.data(frame, column=column, **cut).table().rows == expected.table().rows
    assert pathmill.data(pl.from_pandas(frame), column="cpi", **cut).dates == expected.dates
    with pytest.raises(ValueError, match="--column cpi\n  --column twice"):
        pathmill.data(frame)
    with pytest.warns(pathmill.ModelWarning, match="the series drifts"):
        tested = pathmill.test("df", frame, columns="all", to=2020)
    assert [result["series"] for result in tested.results] == ["cpi", "twice"]


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        (["1", "2"], TypeError, "real numbers"),
        (pd.Series(["a", "b"]), ValueError, "no numbers"),
        ([1j, 2], TypeError, "real numbers"),
        ([], ValueError, "shape"),
        (3.0, ValueError, "shape"),
        (np.ones((9, 2)), ValueError, "2 columns"),
        ([1, np.inf], ValueError, "infinite|too large|finite"),
        (pd.Series(VALUES, pd.date_range("2020", periods=6, freq="h")), ValueError, "same day"),
    ],
)
def test_what_is_no_series_is_refused(given, error, message):
    with pytest.raises(error, match=message):
        pathmill.data(given)


def test_each_variable_starts_from_its_own_data(tmp_path):
    model = pathmill.Model(
        {
            "variable": [
                {"name": "a", "model": "ar", "ar": [0.5], "sigma": 1e-9, "transform": []},
                {"name": "b", "model": "ar", "ar": [0.25], "sigma": 1e-9, "transform": []},
            ]
        }
    )
    frame = pd.DataFrame({"b": [1.0, 8e-9], "a": [3.0, 2e-9]}, index=[2000, 2001])
    frame.rename_axis("year").to_csv(tmp_path / "both.csv")
    renamed = frame.rename(columns={"a": "x", "b": "y"})
    for data, options in [
        (frame, {}),
        (tmp_path / "both.csv", {}),
        ({"a": renamed["x"], "b": renamed["y"]}, {}),
        ({"a": renamed[["x"]], "b": tmp_path / "both.csv"}, {}),
        (renamed, {"column": {"a": "x", "b": "y"}}),
    ]:
        found = pathmill.forecast(model, data, method="skeleton", horizon=1, **options)
        assert list(found.to_pandas()["mean"]) == [1e-9, 2e-9]
        assert model.simulate(data=data, **options).model.start == "2002"
    with pytest.warns(pathmill.ModelWarning, match="the history of `b` stays"):
        model.simulate(data=frame["a"])


@pytest.mark.parametrize("name", ["year", "date", "2"])
def test_the_name_of_a_series_does_not_make_it_dates(name):
    assert pathmill.data(pd.Series([3.5, 1, 2], name=name)).values == [3.5, 1, 2]
