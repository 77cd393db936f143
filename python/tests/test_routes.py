"""One table gives one series, whichever way it reaches the reader."""

import datetime
import json
import random
import subprocess
import sys
import zipfile
from xml.sax.saxutils import escape

import duckdb
import numpy as np
import pandas as pd
import pathmill
import polars as pl
import pyarrow as pa
import pytest

# The offsets of pandas, its periods, and how a period is printed.
FREQUENCIES = {
    "annual": (["YS", "YE"], "Y", lambda day: f"{day.year}"),
    "quarterly": (["QS", "QE"], "Q", lambda day: f"{day.year}-Q{day.quarter}"),
    "monthly": (["MS", "ME"], "M", lambda day: f"{day:%Y-%m}"),
    "weekly": (["W-SUN", "W-WED"], None, lambda day: f"{day:%Y-%m-%d}"),
    "business-daily": (["B"], None, lambda day: f"{day:%Y-%m-%d}"),
    "daily": (["D"], "D", lambda day: f"{day:%Y-%m-%d}"),
}
ZONES = ["UTC", "Europe/Berlin", "Europe/London", "Asia/Kolkata", "America/New_York"]


def spelled(rng, days, frequency):
    """The dates in one of their types or spellings, and their time zone if they have one."""
    offset, period, label = days.freqstr, *FREQUENCIES[frequency][1:]
    zone = rng.choice(ZONES)
    ways = [
        days,
        days.as_unit("s"),
        days + pd.Timedelta(hours=16),
        days.tz_localize(zone),
        days.tz_localize(zone).as_unit("s"),
        days.date,
        days.strftime("%Y-%m-%d"),
        days.strftime("%d %b %Y"),
        days.strftime("%Y%m%d").astype(int),
        [label(day) for day in days],
    ]
    if period or frequency == "weekly":
        ways.append(days.to_period(period or offset))
    if frequency in ("annual", "monthly"):
        ways.append(days.strftime("%Y" if frequency == "annual" else "%Y%m").astype(int))
    dates = pd.Index(rng.choice(ways))
    return dates, zone if getattr(dates, "tz", None) else None


def random_table(rng):
    frequency = rng.choice(list(FREQUENCIES))
    offsets, _, label = FREQUENCIES[frequency]
    first = datetime.date(1975, 1, 1) + datetime.timedelta(rng.randrange(9000))
    days = pd.date_range(first, periods=rng.randint(14, 30), freq=rng.choice(offsets))
    values = [round(rng.gauss(50, 30), rng.choice([1, 3, 12])) for _ in days]
    values[rng.randrange(1, len(days) - 1)] = None if rng.random() < 0.3 else 1.5
    dates, zone = spelled(rng, days, frequency)
    name = "date" if dates.dtype.kind == "i" else rng.choice(["date", "ds", "observed"])
    columns, options = {name: dates, "y": np.array(values, float)}, {}
    if rng.random() < 0.4:
        columns["other"], options["column"] = [rng.random() for _ in days], "y"
    if rng.random() < 0.4:
        columns["unit"] = "index"
    if rng.random() < 0.3:
        columns["loaded"] = pd.Timestamp("2024-05-05", tz="Australia/Sydney")
    frame = pd.DataFrame(columns)[rng.sample(list(columns), len(columns))]
    if rng.random() < 0.3:
        both = [frame.assign(land="north"), frame.assign(land="south", y=frame["y"] + 1)]
        frame = pd.concat(both, ignore_index=True)
        ways = [{"where": {"land": "north"}}, {"series_column": "land", "column": "north"}]
        options |= ways[0] if options else rng.choice(ways)
    frame = rng.choice([frame, frame[::-1], frame.sample(frac=1, random_state=rng.randrange(99))])
    indices = [frame, frame.reset_index(drop=True), frame.set_index(name)]
    indices.append(frame.set_index(["land", name]) if "land" in frame else frame.set_index(name))
    expected = (frequency, [label(day) for day in days], values)
    return rng.choice(indices), name, zone, options, expected


def write_workbook(frame, path):
    """A bare xlsx file, with numbers as numbers, and plain dates as formatted serials."""

    def cell(value):
        if pd.isna(value):
            return "<c/>"
        if isinstance(value, datetime.date) and getattr(value, "tzinfo", None) is None:
            serial = (pd.Timestamp(value) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
            return f'<c s="1"><v>{serial}</v></c>'
        if isinstance(value, int | float):
            return f"<c><v>{value!r}</v></c>"
        return f'<c t="inlineStr"><is><t>{escape(str(value))}</t></is></c>'

    rows = [list(frame), *frame.itertuples(index=False)]
    sheet = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="r" Type="{}/{}" Target="{}"/></Relationships>'
    parts = {
        "_rels/.rels": link.format(relations, "officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": link.format(relations, "worksheet", "worksheets/a.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{relations}"><sheets>'
        '<sheet name="a" sheetId="1" r:id="r"/></sheets></workbook>',
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs>'
        "</styleSheet>",
        "xl/worksheets/a.xml": f"<worksheet><sheetData>{sheet}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


def routes(frame, name, folder):
    """The table by each route. Only pandas has periods and an index, so others get columns."""
    yield "DataFrame", frame
    yield "Arrow", pa.Table.from_pandas(frame)
    frame.to_parquet(folder / "pandas.parquet")
    yield "pandas Parquet", folder / "pandas.parquet"
    flat = frame.reset_index(drop=name in frame)
    if "land" not in flat:
        yield "Series", flat.set_index(name)["y"]
    if isinstance(flat[name].dtype, pd.PeriodDtype):
        frame = flat = flat.assign(**{name: flat[name].dt.end_time.dt.date})
    frame.to_csv(folder / "a.csv")
    yield "CSV", folder / "a.csv"
    write_workbook(flat, folder / "a.xlsx")
    yield "xlsx", folder / "a.xlsx"
    polars = pl.from_pandas(flat)
    yield "Polars", polars
    yield "LazyFrame", polars.lazy()
    polars.write_parquet(folder / "polars.parquet")
    yield "Polars Parquet", folder / "polars.parquet"
    duckdb.from_arrow(pa.Table.from_pandas(flat)).write_parquet(str(folder / "duckdb.parquet"))
    yield "DuckDB Parquet", folder / "duckdb.parquet"


@pytest.mark.parametrize("seed", range(60))
def test_a_random_table_reads_alike_by_every_route(seed, tmp_path):
    frame, name, zone, options, expected = random_table(random.Random(seed))
    for route, data in routes(frame, name, tmp_path):
        try:
            read = pathmill.data(data, **options)
        except ValueError as error:
            # DuckDB stores instants in UTC and drops their zone, which the user must then give.
            if not (route == "DuckDB Parquet" and zone and "--time-zone" in str(error)):
                raise AssertionError(f"{route}\n{frame}") from error
            read = pathmill.data(data, time_zone=zone, **options)
        assert (read.frequency, read.dates, read.values) == expected, f"{route}\n{frame}"


@pytest.mark.parametrize("kind", ["Y-MAR", "Q-JAN", "Q-MAR", "Q-NOV", "W-MON", "W-SAT", "W-SUN"])
@pytest.mark.parametrize("first", ["1955-05-05", "2020-02-29"])
def test_fiscal_periods_and_weeks_are_dated_as_pandas_dates_them(kind, first, tmp_path):
    periods = pd.period_range(first, periods=5, freq=kind)
    series = pd.Series([1.5, 2, 3, 4, 5], periods)
    series.to_frame("y").to_parquet(tmp_path / "a.parquet")
    days = periods.to_timestamp(how="end" if kind[0] == "W" else "start")
    label = FREQUENCIES[{"Y": "annual", "Q": "quarterly", "W": "weekly"}[kind[0]]][2]
    for data in (series, tmp_path / "a.parquet"):
        assert pathmill.data(data).dates == [label(day) for day in days]
        assert pathmill.data(data, from_=periods[1], to=periods[2]).values == [2, 3]


def test_pandas_needs_no_pyarrow():
    script = """
import sys; sys.modules["pyarrow"] = None
import pandas as pd, pathmill
frame = pd.DataFrame({"date": [202005, 202004] * 2, "id": list("aabb"), "y": [2.5, 1, 4, 3]})
print(pathmill.data(frame, where={"id": "b"}).to_dict()["values"])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert json.loads(done.stdout) == [3, 4]


def test_a_panel_in_memory_gives_every_series():
    values = np.random.default_rng(1).normal(size=(3, 40)).cumsum(axis=1)
    wide = pd.DataFrame(values, index=pd.Index(list("abc"), name="id"), columns=range(1, 41))
    long = wide.reset_index().melt("id", var_name="ds", value_name="y")
    expected = pathmill.test("df", dict(zip("abc", values, strict=True)), columns="all").results
    for data, options in [
        (wide, {"columns": "all"}),
        (long, {"series_column": "id"}),
        (pl.from_pandas(long.astype({"ds": int})), {"series_column": "id", "columns": "all"}),
    ]:
        read = pathmill.data(data, **options)
        assert [one["values"] for one in read.series] == values.tolist()
        assert read.table().columns == ["series", "date", "value"]
        found = pathmill.test("df", data, **options).results
        assert [(r["series"], r["statistic"]) for r in found] == [
            (r["series"], r["statistic"]) for r in expected
        ]
    with pytest.raises(ValueError, match="several series"):
        pathmill.fit("ar", long)


@pytest.mark.parametrize("kind", [pd.Timestamp, datetime.date.fromisoformat, np.datetime64])
def test_a_timestamp_is_a_date_in_every_option(kind):
    def results(date):
        cut = {"from_": date("2010-01-01"), "to": date("2019-12-31"), "transform": "log-diff"}
        replaced = pathmill.data("data/us-cpi.csv", replace_outliers=[date("2015-03-01")], **cut)
        dated = pathmill.data([1, 2], start=date("2010-03-01"), frequency="monthly")
        origin = date("2018-06-01")
        rules = {"method": "random-walk", "first_origin": origin, "horizons": 1, "seed": 1}
        scored = pathmill.backtest("data/us-cpi.csv", **rules, **cut)
        return replaced.values, dated.dates, scored.table("forecasts").rows

    assert results(kind) == results(lambda day: day[:7])
