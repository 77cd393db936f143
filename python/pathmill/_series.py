"""Files, tables and arrays as the library's series.

A table is handed over whole, and the reader of files finds its dates, labels and values.
NumPy and pandas are imported where they are needed, so that the command starts without them.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._options import Keys, encode, is_path, suggest

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats: TypeAlias = NDArray[np.float64]

# A path, a list or array of numbers, or a Series, or a table of pandas, Polars or Arrow.
Data: TypeAlias = Any
Columns: TypeAlias = str | int | Sequence[str | int] | None


def floats(values: Any, name: str) -> Floats:
    """Numbers as one block of doubles, with NaN for whatever is missing or masked."""
    import numpy as np

    if _is_pandas(values, "Series") and values.dtype.kind in "biuf":
        values = values.to_numpy(dtype=float, na_value=np.nan)
    array = np.asanyarray(values)
    is_text = array.dtype.kind == "O" and any(isinstance(item, str) for item in array.flat)
    if is_text or array.dtype.kind not in "biufO":
        raise TypeError(f"`{name}` does not hold real numbers\nhelp: convert it to floats")
    return np.require(np.ma.filled(array.astype(float, copy=False), np.nan), float, ["C", "A", "E"])


def _is_pandas(value: object, kind: str) -> bool:
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def is_table(value: object) -> bool:
    """Whether this is a file or has columns. Asking a lazy frame for them would start its work."""
    return is_path(value) or hasattr(type(value), "columns") or hasattr(value, "columns")


def _cells(values: Any) -> Floats | list[str | None]:
    """A pandas column or index as doubles, or else as the text that a file would have."""
    import numpy as np

    if _is_pandas(values.dtype, "PeriodDtype"):
        return np.where(values.isna(), np.nan, values.array.asi8)
    if values.dtype.kind in "biuf":
        numbers = floats(values.to_numpy(dtype=float, na_value=np.nan), "data")
        # Doubles would merge labels of more than 15 digits.
        if values.dtype.kind == "f" or not (np.abs(numbers) > 1e15).any():
            return numbers
    pairs = zip(values.astype(str).tolist(), values.isna().tolist(), strict=True)
    return [None if is_missing else text for text, is_missing in pairs]


def _from_pandas(frame: Any) -> _native.DataTable:
    """A DataFrame laid out as in a Parquet file, without the help of PyArrow."""
    if frame.columns.empty:
        raise ValueError("the table has no columns\nhelp: give one of numbers")
    columns, index = [(str(name), values) for name, values in frame.items()], frame.index
    levels = []
    for level, name in enumerate(index.names):
        is_free = name is not None and str(name) not in dict(columns)
        levels.append(str(name) if is_free else f"__index_level_{level}__")
        columns.append((levels[-1], index.get_level_values(level)))
    cells = [(name, str(values.dtype), _cells(values)) for name, values in columns]
    return _native.DataTable.from_pandas(cells, json.dumps({"index_columns": levels}))


def opened(data: Data) -> Data:
    """A file or a table in the library's hands, to be read any number of times. Arrays stay."""
    if is_path(data):
        return _native.DataTable.open(data)
    if _is_pandas(data, "Series"):
        return _from_pandas(data.to_frame("value" if data.name is None else str(data.name)))
    if _is_pandas(data, "DataFrame"):
        return _from_pandas(data)
    if is_table(data):
        if hasattr(type(data), "__arrow_c_stream__"):
            return _native.DataTable.from_arrow(data.__arrow_c_stream__())
        for method in ("collect", "compute", "to_pandas"):
            if hasattr(type(data), method):
                return opened(getattr(data, method)())
    return data


def _from_values(name: str, values: Any, options: Keys) -> _native.Series:
    if _is_pandas(values, "Series"):
        return read_one(values.rename(name), options)
    array = floats(values, name)
    if array.ndim != 1 or array.size == 0:
        remedy = "give a file's name, or a list, array or pandas Series of numbers"
        raise ValueError(f"`{name}` has the shape {array.shape}\nhelp: {remedy}")
    return _native.Series.from_values(name, array, encode(options))


def _pick(names: Sequence[Any], wanted: str | int) -> Any:
    """The column with this name, or else at this position from 1."""
    for name in names:
        if str(name) == str(wanted):
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    remedy = suggest(str(wanted), map(str, names))
    raise ValueError(f"there is no column `{wanted}`\nhelp: {remedy}")


def _arrays(data: Data) -> dict[Any, Any]:
    """The series of a dict, of a matrix or of one array, by name."""
    if isinstance(data, Mapping):
        return dict(data)
    if (array := floats(data, "data")).ndim == 2:
        return {str(at + 1): column for at, column in enumerate(array.T)}
    return {getattr(data, "name", None) or "value": data}


def read_several(
    data: Data, columns: Columns, options: Keys, unread: list[tuple[str, str]] | None = None
) -> list[_native.Series]:
    """One series or, with `columns`, those that it lists; "all" is every column of values.

    If there is a list for the `unread`, one that cannot be read goes there with the reason.
    """
    if columns is not None and "column" in options and "series_column" not in options:
        raise ValueError("`column` is for one series, and `columns` for several\nhelp: keep one")
    wanted: list[str] | None = None
    if isinstance(columns, str | int):
        wanted = [] if columns == "all" else str(columns).split(",")
    elif columns is not None:
        wanted = [str(column) for column in columns]
    if _is_pandas(data, "Series") and data.name is not None and columns is None:
        # Its values are values, even under a name such as `year`.
        options = {"column": str(data.name), **options}
    data = opened(data)
    if isinstance(data, _native.DataTable):
        if unread is None or wanted is None:
            return data.read(wanted, encode(options))
        series, others = _native.read_panel(data, wanted, encode(options))
        unread.extend(others)
        return series
    options, found = dict(options), _arrays(data)
    names = list(found)
    if "column" in options:
        wanted = [options.pop("column")]
    if wanted:
        names = [_pick(list(found), column) for column in wanted]
    elif not names:
        raise ValueError("the data have no column of numbers\nhelp: convert one to floats")
    elif wanted is None and len(names) > 1:
        listed = ", ".join(f"`{name}`" for name in names[:20])
        remedy = f"choose one of {listed} with `column`"
        raise ValueError(f"the data have {len(names)} columns of values\nhelp: {remedy}")
    series = []
    for name in names:
        try:
            series.append(_from_values(str(name), found[name], options))
        except ValueError as error:
            if unread is None or (name == names[-1] and not series):
                raise
            unread.append((str(name), str(error).partition("\nhelp: ")[0]))
    return series


def read_one(data: Data, options: Keys) -> _native.Series:
    return read_several(data, None, options)[0]


def read_yields(data: Data, columns: Columns, options: Keys) -> list[_native.Series]:
    """The columns of a history of yield curves."""
    table = opened(data)
    if not isinstance(table, _native.DataTable):
        return read_several(table, columns or "all", options)
    if isinstance(columns, str | int):
        columns = [] if columns == "all" else str(columns).split(",")
    return table.yields([str(column) for column in columns or []], encode(options))


def column_names(data: Data, options: Keys) -> list[str]:
    """The names of the series in what `opened` returns."""
    if isinstance(data, _native.DataTable):
        return data.names(encode(options))
    return [str(name) for name in _arrays(data)]


def notes_of(series: Iterable[_native.Series | None]) -> list[str]:
    return [note for one in series if one is not None for note in one.notes()]
