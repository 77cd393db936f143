"""The data from whose end a model starts: one source, or one for each variable."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from . import _native
from ._options import Keys
from ._series import Data, column_names, is_table, notes_of, opened, read_one, read_yields


def _sources(data: Data) -> list[tuple[str | None, Data]]:
    """Each file, frame or array, with the name of its variable if it has one."""
    if isinstance(data, Mapping) and any(map(is_table, data.values())):
        return [(str(name), source) for name, source in data.items()]
    if isinstance(data, list | tuple) and data and all(map(is_table, data)):
        return [(None, source) for source in data]
    return [] if data is None else [(None, data)]


def _columns(column: Any) -> list[str]:
    if isinstance(column, Mapping):
        return [f"{name}={item}" for name, item in column.items()]
    return [str(item) for item in (column if isinstance(column, list) else [column])]


def read_start(
    model: _native.Model, data: Data, options: Keys
) -> tuple[_native.ModelData, list[str]]:
    """The series of each variable that has one, and notes on how they were read."""
    if data is None and options:
        remedy = "add `data`, or set `start` and `frequency` in the model"
        raise ValueError(f"`{next(iter(options))}` is for data, and none are given\nhelp: {remedy}")
    sources = [(name, opened(source)) for name, source in _sources(data)]
    options = dict(options)
    columns = _columns(options.pop("column", []))
    notes: list[str] = []

    def read(table: int, column: str | None, is_transformed: bool) -> _native.Series:
        own = options | {"column": column} | ({} if is_transformed else {"transform": None})
        series = read_one(sources[table][1], {k: v for k, v in own.items() if v is not None})
        notes.extend(series.notes())
        return series

    tables = [(name, column_names(source, options)) for name, source in sources]
    has_transform = bool(options.get("transform"))

    def read_curves(table: int) -> list[_native.Series]:
        yields = read_yields(sources[table][1], None, options)
        notes.extend(notes_of(yields))
        return yields

    return _native.ModelData(model, tables, columns, has_transform, read, read_curves), notes
