"""Fits, tests, forecasts and backtests."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Unpack, cast

from . import _native
from ._curve import fit_curve
from ._keywords import (
    AgreementKeywords,
    DataKeywords,
    FitKeywords,
    ForecastKeywords,
    InspectKeywords,
    TestKeywords,
)
from ._model import ModelSource, load, with_model
from ._options import Keys, encode, sort_keywords, takes
from ._panels import (
    check_placed,
    fit_panel,
    forecast_panel,
    listed_columns,
    read_switches,
    several,
    sources_of,
)
from ._results import Fit, PanelFit, Result, TestResult
from ._series import Columns, Data, is_table, notes_of, read_one, read_several
from ._start import read_start
from ._study import Null, Statistic, run_statistic


@takes("data")
def data(data: Data, *, columns: Columns = None, **options: Unpack[DataKeywords]) -> Result:
    """Shows how a series is read and prepared: its `dates`, `values` and `notes`.

    Args:
        data: A file, an array, or a pandas Series or DataFrame whose index gives the dates.
        columns: Show each of these, or "all", in the result's `series` and as one long table.
    """
    (reading,) = sort_keywords(options, "data")
    series = read_several(data, listed_columns(columns, reading), reading)
    is_one = columns is None and len(series) == 1
    outcome = series[0].outcome() if is_one else _native.Series.panel(series)
    return Result(outcome, "{}", notes_of(series))


@takes("fit", "curve", "data", "machine")
def fit(
    family: str,
    data: Data,
    *,
    columns: Columns = None,
    others: Mapping[str, Data] | None = None,
    switch_column: str | int | None = None,
    switch_data: Data = None,
    switch_transform: str | Sequence[str] | None = None,
    **options: Unpack[FitKeywords],
) -> Fit:
    """Fits a model to a series and checks it. What is not given is searched for.

        pathmill.fit("setar", lynx, transform="log10", order=2, delay=2).model

    With `series_column`, each series of a long panel is fitted by itself, into a `PanelFit`.

    Args:
        family: "ar", "arima", "setar", "seasetar", "star", "seastar" or "stur"; for several series
            "var", "tvar" or "vstar"; "curve" for a history of yield curves.
        data: A file, an array, or a pandas Series or DataFrame whose index gives the dates.
        columns: The series of a "var", "tvar" or "vstar"; all by default. `data` may then be a
            list of sources, and `transform` a dict by column.
        others: Series by name, such as prices, to fit together with the factors of a "curve".
        switch_column: Switch on this other column of the data.
        switch_data: Switch on this other series, or on its column `switch_column`.
        switch_transform: Its transforms; `transform` does not apply to it.
    """
    if family.lower() == "curve" and switch_data is None and switch_transform is None:
        name = None if switch_column is None else str(switch_column)
        return fit_curve(data, columns, others or {}, name, dict(options))
    if others is not None:
        raise ValueError('`others` is for a "curve"\nhelp: give a system a list as its `data`')
    if family.lower() in ("var", "tvar", "vstar"):
        if switch_data is not None or switch_transform is not None:
            remedy = "name one of its series in `switch_column`"
            raise ValueError(f"a system switches on a series of its own\nhelp: {remedy}")
        return _fit_system(family, data, columns, switch_column, dict(options))
    if columns is not None:
        remedy = 'choose it with `column`, or fit "var", "tvar" or "vstar"'
        raise ValueError(f"`{family}` is a model of one series\nhelp: {remedy}")
    fitting, reading, machine = sort_keywords(options, "fit", "data", "machine")
    has_switch = switch_column is not None or switch_data is not None
    if switch_transform is not None and not has_switch:
        remedy = "add `switch_column` or `switch_data`"
        raise ValueError(f"`switch_transform` has no series to apply to\nhelp: {remedy}")
    check_placed(data, switch_data)
    if panel := several(data, reading):
        own_data = data if switch_data is None else switch_data, switch_column, switch_transform
        switches = read_switches(*own_data, reading) if has_switch else ([], False)
        return fit_panel(family, panel, switches, fitting, machine)
    series, switch = read_one(data, reading), None
    if has_switch:
        own = {"column": switch_column, "transform": switch_transform}
        (switch_reading,) = sort_keywords(reading | own, "data")
        switch = read_one(data if switch_data is None else switch_data, switch_reading)
    outcome = _native.fit(family, series, switch, encode(fitting), encode(machine))
    return with_model(Fit(outcome, encode(machine), notes_of([series, switch])), outcome)


def _fit_system(
    family: str, data: Data, columns: Columns, switch: str | int | None, options: Keys
) -> Fit:
    series, transforms, fitting, machine = _read_system("fit", data, columns, options)
    name = None if switch is None else str(switch)
    outcome = _native.fit_system(family, series, transforms, name, fitting, machine)
    return with_model(Fit(outcome, machine, notes_of(series)), outcome)


def _read_system(
    group: str, data: Data, columns: Columns, options: Keys
) -> tuple[list[_native.Series], str, str, str]:
    """The series; then, encoded, their own transforms, the group's options and the machine's."""
    own = options.pop("transform") if isinstance(options.get("transform"), Mapping) else {}
    keys, reading, machine = sort_keywords(options, group, "data", "machine")
    wanted = "all" if columns is None else columns
    series = [one for source in sources_of(data) for one in read_several(source, wanted, reading)]
    transforms = {str(name): _words(steps) for name, steps in own.items()}
    return series, encode(transforms), encode(keys), encode(machine)


def _words(listed: str | Sequence[str]) -> list[str]:
    return [word.strip() for word in (listed.split(",") if isinstance(listed, str) else listed)]


@takes("test", "data", "machine")
def test(
    name: str | Sequence[str] | Statistic,
    data: Data,
    *,
    columns: Columns = None,
    null: Null | None = None,
    **options: Unpack[TestKeywords],
) -> TestResult | Result:
    """Tests a series for a unit root, a threshold, a smooth transition, seasonality or normality.

        pathmill.test("adf", unemployment, lags="aic").p_value

    The result's table is `tests`, with a row for each series, test and part.

    Args:
        name: A test, such as "adf" or "tsay", or several, or a `Statistic` of your own.
            `pathmill test --help` lists them.
        data: A file, an array, or a pandas Series or DataFrame whose index gives the dates.
        columns: Test each of these columns, or "all". "threshold-var" and "star-var" test them
            together, and take their data as `fit` does for a "var".
        null: For your own statistic: "random-walk" or "ar" to fit that, or a model or a fit.
    """
    if isinstance(name, str) and name.lower() in ("threshold-var", "star-var") and null is None:
        series, transforms, keys, run = _read_system("test", data, columns, dict(options))
        outcome = _native.test_system(name, series, transforms, keys, run)
        return TestResult(outcome, run, notes_of(series))
    testing, reading, machine = sort_keywords(options, "test", "data", "machine")
    if isinstance(name, Statistic) or callable(name):
        if columns is not None:
            raise TypeError("your statistic tests one series\nhelp: give `column`, not `columns`")
        own, one = name if isinstance(name, Statistic) else Statistic(name), read_one(data, reading)
        outcome = run_statistic(own, one, null, encode(testing), encode(machine))
        return TestResult(outcome, encode(machine), notes_of([one]))
    if null is not None:
        raise TypeError("`null` is for a `Statistic` of your own\nhelp: leave it out")
    names = _words(name)
    columns = listed_columns(columns, reading)
    series = read_several(data, columns, reading)
    as_list = columns is not None or len(names) != 1 or names == ["unit-root"]
    outcome = _native.test(names, series, as_list, encode(testing), encode(machine))
    return (Result if as_list else TestResult)(outcome, encode(machine), notes_of(series))


# Keeps pytest from collecting it in a module that imports it.
test.__dict__["__test__"] = False


@takes("agreement", "data")
def agreement(
    first: Data,
    second: Data,
    *,
    second_column: str | int | None = None,
    **options: Unpack[AgreementKeywords],
) -> Result:
    """Compares two regime chronologies by Cohen's kappa, over the periods that both cover.

        pathmill.agreement(setar.table("chronology"), star.table("chronology")).kappa

    Args:
        first: Regimes numbered from 1, or weights from 0 to 1. Of a file or a table, the column
            `regime` is read unless `column` names another.
        second: Another chronology.
        second_column: Its column, if that has another name than the first's.
    """
    comparing, reading = sort_keywords(options, "agreement", "data")
    own = {} if second_column is None else {"column": str(second_column)}
    series = _chronology(first, reading), _chronology(second, reading | own)
    return Result(_native.agreement(*series, encode(comparing)), "{}", notes_of(series))


def _chronology(data: Data, reading: Keys) -> _native.Series:
    has_columns = is_table(data) or isinstance(data, Mapping)
    return read_one(data, {"column": "regime"} | reading if has_columns else reading)


@takes("forecast", "data", "machine")
def forecast(
    model: ModelSource | Fit, data: Data = None, **options: Unpack[ForecastKeywords]
) -> Result:
    """Forecasts a model, with intervals and regime probabilities.

    With `series_column`, each series of a long panel is forecast by itself, into one table.

    Args:
        model: A Model, a model file, a dict or a Fit. For a panel it may also be a dict of Models
            by series, or a family to fit to each series, as in "ar order=2".
        data: What to forecast from, as for `Model.simulate`; by default the model's own history.
    """
    forecasting, reading, machine = sort_keywords(options, "forecast", "data", "machine")
    source = model.model if isinstance(model, Fit) and not isinstance(model, PanelFit) else model
    if (each := forecast_panel(source, data, [forecasting, reading, machine])) is not None:
        return each
    native = load(cast("ModelSource", source))._native
    start, notes = read_start(native, data, reading)
    outcome = _native.forecast(native, start, encode(forecasting), encode(machine))
    return Result(outcome, encode(machine), notes)


@takes("inspect", "machine")
def inspect(model: ModelSource, **options: Unpack[InspectKeywords]) -> Result:
    """Describes a model's dynamics: its skeleton, its long run and its impulse responses.

    Args:
        model: A Model, a model file or a dict.
    """
    inspecting, machine = sort_keywords(options, "inspect", "machine")
    outcome = _native.inspect(load(model)._native, encode(inspecting), encode(machine))
    return Result(outcome, encode(machine))
