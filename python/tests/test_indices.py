"""The indices of pandas objects, into checks and subsets and out of results."""

import numpy as np
import pandas as pd
import pathmill
import pytest

VALUES = np.random.default_rng(1).normal(size=(50, 6))


def test_an_index_numbers_the_scenarios():
    wide = pd.DataFrame(VALUES, pd.RangeIndex(1001, 1051, name="scenario"), range(1, 7))
    long = wide.rename_axis(columns="step").stack().rename("x")
    expected = pathmill.subset({"x": VALUES}, size=3).to_pandas()
    expected["scenario"] += 1000
    unnamed = long.rename_axis([None, None]).to_frame()
    for source in (wide, {"x": wide}, long, long.to_frame(), long.reset_index("step"), unnamed):
        assert pathmill.subset(source, size=3).to_pandas().equals(expected)
    checked = pathmill.check(long.to_frame(), [{"measure": "value(x, 2)", "at_most": 9}])
    assert checked.checks[0]["value"] == pytest.approx(VALUES[:, 1].mean())
    with pytest.raises(ValueError, match="different scenarios"):
        pathmill.subset({"x": wide, "y": wide[::-1]}, size=3)


INDICES = [
    *(pd.date_range("2000-01-01", periods=44, freq=it) for it in ("MS", "ME", "QE", "YS", "BME")),
    *(pd.date_range("2000-01-01", periods=44, freq=it) for it in ("D", "B", "W-FRI", "QS")),
    pd.date_range("2000-01-01", periods=44, freq="MS", tz="Europe/Berlin"),
    pd.date_range("2000-01-01", periods=44, freq="MS") + pd.Timedelta(days=14),
    pd.Index(pd.date_range("2000-01-01", periods=44, freq="MS").date),
    *(pd.period_range("2000", periods=44, freq=it) for it in ("M", "Q", "Y", "Q-MAR", "Y-JUN")),
    *(pd.period_range("2000", periods=44, freq=it) for it in ("D", "W")),
    pd.Index(range(1960, 2004)),
]


@pytest.mark.parametrize("index", INDICES, ids=lambda index: str(index[-1]))
def test_dates_come_back_in_the_type_of_the_index(index):
    series = pd.Series(VALUES.ravel()[:44], index)
    known = series.iloc[:40]
    model = pathmill.fit("ar", known, order=1).model
    future = pathmill.forecast(model, horizon=4).to_pandas(dates=known)
    assert (list(future["date"]), future["date"].dtype) == (list(index[40:]), index.dtype)
    result = pathmill.backtest(series, method="random-walk", horizons=1, origins=4)
    rounds = result.to_pandas("forecasts", dates=index)
    assert list(rounds["origin"]) == list(index[39:43])
    assert list(series.loc[rounds["date"]]) == list(rounds["actual"])


@pytest.mark.parametrize("index", INDICES[:10] + INDICES[12:15], ids=lambda index: str(index[-1]))
def test_the_first_origin_may_be_an_entry_of_the_index(index):
    series = pd.Series(VALUES.ravel()[:44], index)
    rules = {"method": "random-walk", "horizons": 1}
    by_date = pathmill.backtest(series, first_origin=index[39], **rules)
    assert by_date.table("forecasts") == pathmill.backtest(series, origins=4, **rules).table(
        "forecasts"
    )
