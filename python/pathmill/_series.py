"""Files, arrays and pandas objects as the library's series.

NumPy and pandas are imported where they are needed, so that the command starts without them.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._options import Keys, encode, is_path, suggest

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats: TypeAlias = NDArray[np.float64]

# A path, a list or array of numbers, or a pandas Series or DataFrame.
Data: TypeAlias = Any
Columns: TypeAlias = str | int | Sequence[str | int] | None

_YEARS = range(1500, 2500)
_DATE_HEADERS = ("date", "year", "period", "time")
# How 1990-01, 1990Q1, 1990M1 and 31/1/1990 begin.
_DATE_TEXT = re.compile(r"\d{4}([-/]\d\d?\b|[-: ]?[QM]\d)|\d\d?[-/.]\d\d?[-/.]\d{4}")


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


def _dates(index: Any) -> list[str] | None:
    """An index as a file would write it, or None if it only counts."""
    if index.dtype.kind in "iuf" and not all(value in _YEARS for value in map(_whole, index)):
        return None
    if index.dtype.kind in "iuf":
        return [str(int(value)) for value in index]
    if _is_pandas(index, "PeriodIndex") and index.freqstr not in ("M", "Q-DEC", "Y-DEC"):
        index = index.to_timestamp(how="end" if index.freqstr.startswith("W") else "start")
    if _is_pandas(index, "DatetimeIndex"):
        has_times = (index.hour + index.minute + index.second > 0).any()
        index = index.strftime("%Y-%m-%d %H:%M:%S" if has_times else "%Y-%m-%d")
    return [str(value) for value in index]


def _whole(value: float) -> int:
    return int(value) if float(value).is_integer() else 0


def _from_values(name: str, values: Any, options: Keys) -> _native.Series:
    dates, options = None, dict(options)
    if options.get("date_column") == "none":
        del options["date_column"]
    elif _is_pandas(values, "Series") and len(values):
        dates = _dates(values.index)
    array = floats(values, name)
    if array.ndim != 1 or array.size == 0:
        remedy = "give a file's name, or a list, array or pandas Series of numbers"
        raise ValueError(f"`{name}` has the shape {array.shape}\nhelp: {remedy}")
    return _native.Series.from_values(name, array, dates, encode(options))


def _pick(names: Sequence[Any], wanted: str | int) -> Any:
    """The column with this name, or else at this position from 1."""
    for name in names:
        if str(name) == str(wanted):
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    remedy = suggest(str(wanted), map(str, names))
    raise ValueError(f"there is no column `{wanted}`\nhelp: {remedy}")


def _dated(frame: Any, options: Keys) -> Any:
    """A DataFrame whose index has its dates, if a column had them."""
    if options.get("date_column") == "none":
        return frame
    if "date_column" in options:
        return frame.set_index(_pick(list(frame), options.pop("date_column")), drop=False)
    if frame.index.dtype.kind not in "iu":
        return frame
    for name, kind in frame.dtypes.items():
        has_dates = kind.kind == "M" or _is_pandas(kind, "PeriodDtype")
        if has_dates or str(name).lower() in _DATE_HEADERS:
            return frame.set_index(name, drop=False)
    for name, column in frame.items():
        if len(column) and _DATE_TEXT.match(str(column.iloc[0])):
            return frame.set_index(name, drop=False)
    return frame


def _columns(data: Data, options: Keys) -> tuple[dict[Any, Any], list[Any]]:
    """The columns of anything in memory, and the names of those that hold values."""
    if hasattr(data, "columns") and not _is_pandas(data, "DataFrame"):
        data = data.to_pandas()
    if _is_pandas(data, "DataFrame"):
        if not data.columns.is_unique:
            raise ValueError("two columns have the same name\nhelp: rename one")
        frame = _dated(data, options)
        numbers = [name for name, kind in frame.dtypes.items() if kind.kind in "biuf"]
        return dict(frame.items()), [name for name in numbers if name != frame.index.name]
    if isinstance(data, Mapping):
        return dict(data), list(data)
    if not _is_pandas(data, "Series") and (array := floats(data, "data")).ndim == 2:
        columns = {str(at + 1): column for at, column in enumerate(array.T)}
        return columns, list(columns)
    name = getattr(data, "name", None) or "value"
    return {name: data}, [name]


def read_several(data: Data, columns: Columns, options: Keys) -> list[_native.Series]:
    """One series or, with `columns`, those that it lists; "all" is every column of values."""
    if columns is not None and "column" in options:
        raise ValueError("`column` is for one series, and `columns` for several\nhelp: keep one")
    wanted: list[str] | None = None
    if isinstance(columns, str | int):
        wanted = [] if columns == "all" else str(columns).split(",")
    elif columns is not None:
        wanted = [str(column) for column in columns]
    if is_path(data):
        return _native.Series.read(data, wanted, encode(options))
    options = dict(options)
    found, names = _columns(data, options)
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
    return [_from_values(str(name), found[name], options) for name in names]


def read_one(data: Data, options: Keys) -> _native.Series:
    return read_several(data, None, options)[0]


def column_names(data: Data, options: Keys) -> list[str]:
    """The names of the series of anything in memory."""
    return [str(name) for name in _columns(data, dict(options))[1]]


def notes_of(series: Iterable[_native.Series | None]) -> list[str]:
    return [note for one in series if one is not None for note in one.notes()]
