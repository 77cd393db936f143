"""Panels: many series, of which one that is bad does not stop the rest."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from . import _native
from ._model import Model, load
from ._options import Keys, encode, is_path, sort_keywords
from ._results import PanelFit, Result, warn
from ._series import Columns, Data, is_table, notes_of, read_several

# The series that could be read, and the name of each other one with the reason.
Panel: TypeAlias = tuple[list[_native.Series], list[tuple[str, str]]]
Switches: TypeAlias = tuple[list[_native.Series], bool]


def listed_columns(columns: Columns, reading: Keys) -> Columns:
    """The columns that are asked for. Of a panel, that is every series unless some are named."""
    return "all" if columns is None and "series_column" in reading else columns


def sources_of(data: Data) -> Sequence[Any]:
    is_several = isinstance(data, list | tuple) and data and hasattr(data[0], "__len__")
    is_files = isinstance(data, list | tuple) and data and is_table(data[0])
    return list(data) if is_several or is_files else [data]


def read_panel(sources: Sequence[Data], columns: Columns, reading: Keys) -> Panel:
    unread: list[tuple[str, str]] = []
    series = [one for source in sources for one in read_several(source, columns, reading, unread)]
    return series, unread


def several(data: Data, reading: Keys) -> Panel | None:
    """The long panel that the options ask for, unless that is one series."""
    if "series_column" not in reading or not is_table(data):
        return None
    series, unread = read_panel([data], "all", reading)
    return (series, unread) if len(series) + len(unread) > 1 else None


def _has_labels(data: Data, column: Any) -> bool:
    """Whether it is a frame with the column of a panel's labels, perhaps in its index."""
    if not hasattr(data, "columns"):
        return False
    names = [*(getattr(data, "column_names", None) or data.columns)]
    names += getattr(getattr(data, "index", None), "names", [])
    return str(column).isdigit() or str(column).lower() in (str(it).lower() for it in names)


def check_placed(data: Data, switch_data: Data) -> None:
    """Warns of two bare sequences of unequal length, since nothing says which values meet."""

    def length(values: Any) -> int | None:
        if isinstance(values, list | tuple):
            return len(values)
        if getattr(values, "ndim", 0) != 1:
            return None
        index = getattr(values, "index", None)
        is_bare = index is None or (index.dtype.kind == "i" and index.name is None)
        return len(values) if is_bare else None

    own, other = length(data), length(switch_data)
    if own is not None and other is not None and own != other:
        warn(
            f"the data have {own} values and the switch {other}, and their first values are taken "
            "to meet; give both dates, or cut them to the same periods"
        )


def read_switches(data: Data, column: Any, transform: Any, reading: Keys) -> Switches:
    """One series to switch on, or in a panel one under each label; and whether all share one."""
    own = {"column": column, "transform": transform, "replace_outliers": None}
    if not is_path(data) and not _has_labels(data, reading.get("series_column")):
        own["series_column"] = None
    (options,) = sort_keywords(reading | own, "data")
    series, unread = read_panel([data], listed_columns(None, options), options)
    return series, len(series) == 1 and not unread


def fit_panel(
    family: str, panel: Panel, switches: Switches, fitting: Keys, machine: Keys
) -> PanelFit:
    outcome, warnings, models = _native.fit_panel(
        family, *panel, switches, encode(fitting), encode(machine)
    )
    result = PanelFit(outcome, encode(machine), notes_of(panel[0]), warnings)
    result.models = {name: Model._of(model) for name, model in models}
    return result


def forecast_panel(source: Any, data: Data, groups: list[Keys]) -> Result | None:
    """The forecast of each series, or None if the call is for one model and its own data."""
    options, reading, machine = encode(groups[0]), groups[1], encode(groups[2])
    series: list[_native.Series] = []
    members: list[tuple[str, _native.Model, _native.Series | None]]
    if isinstance(source, str) and _is_family(source):
        if data is None:
            raise ValueError(f"`{source}` has no data to be fitted to\nhelp: add `data`")
        series, unread = read_panel([data], listed_columns(None, reading), reading)
        outcome, warnings = _native.fit_and_forecast(source, series, unread, options, machine)
        return Result(outcome, machine, notes_of(series), warnings)
    models = source.models if isinstance(source, PanelFit) else source
    if isinstance(models, Mapping) and {type(one) for one in models.values()} == {Model}:
        if data is None and reading:
            raise ValueError(f"`{next(iter(reading))}` is for data\nhelp: add `data`")
        members, unread = [(str(name), one._native, None) for name, one in models.items()], []
        if data is not None:
            natives = {name: native for name, native, _ in members}
            series, unread = read_panel([data], "all", reading)
            named = [(_native.series_name(one), one) for one in series]
            members = [(name, natives[name], one) for name, one in named if name in natives]
            unread += [(name, "it has no model") for name, _ in named if name not in natives]
    else:
        is_named = isinstance(reading.get("column"), Mapping | list)
        if is_named or (panel := several(data, reading)) is None:
            return None
        (series, unread), native = panel, load(source)._native
        members = [(_native.series_name(one), native, one) for one in series]
        if _native.are_variables_of(native, [member[0] for member in members]):
            return None
    outcome, warnings = _native.forecast_panel(members, unread, options, machine)
    return Result(outcome, machine, notes_of(series), warnings)


def _is_family(line: str) -> bool:
    return not os.path.exists(line) and _native.is_family(line.partition(" ")[0])
