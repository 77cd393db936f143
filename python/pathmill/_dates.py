"""The dates of results, in the type of the data's own index."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any

from ._series import read_one

DATE_COLUMNS = ("date", "origin")
_SEASON = re.compile(r"(\d{4})(?:-([HQ]?)(\d\d?))?")
_DAYS_OF_A_MONTH = ("MonthBegin", "MonthEnd", "BMonthBegin", "BMonthEnd")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")


def _months(label: str) -> tuple[int, int]:
    """A period's first month, counted from the year 0, and its length in months."""
    found = _SEASON.fullmatch(label)
    if found is None:
        remedy = "leave out `dates`, or fit the model to data with dates"
        raise ValueError(f"`{label}` is not a period of the calendar\nhelp: {remedy}")
    length = {None: 12, "H": 6, "Q": 3, "": 1}[found[2]]
    return 12 * int(found[1]) + (int(found[3] or 1) - 1) * length, length


def _last_label(index: Any) -> str:
    """What results call the end of an index."""
    import pandas as pd

    values = [0.1 + 0.3 * at for at in range(len(index))]
    series = read_one(pd.Series(values, index=index, name="value"), {"missing": "interpolate"})
    return str(json.loads(series.outcome().json())["dates"][-1])


def _as_timestamp(index: Any) -> Callable[[str], Any]:
    """A period that the index lacks is stamped as its last one is."""
    import pandas as pd

    local = index.tz_localize(None)
    last, months = local[-1], (12 * local.year + local.month - 1).to_numpy()
    offsets = [getattr(pd.offsets, name)() for name in _DAYS_OF_A_MONTH]
    rule = next((it for it in offsets if all(map(it.is_on_offset, local))), None)
    by_day = dict(zip(local.strftime("%Y-%m-%d"), index, strict=True))

    def convert(label: str) -> Any:
        if label in by_day:
            return by_day[label]
        if _DAY.fullmatch(label):
            stamp = pd.Timestamp(label) + (last - last.normalize())
        else:
            first, length = _months(label)
            if len(inside := index[(first <= months) & (months < first + length)]):
                return inside[-1]
            ahead = int(first + months[-1] % length - months[-1])
            stamp = last + (pd.DateOffset(months=ahead) if rule is None else ahead * rule)
        return stamp.tz_localize(index.tz, ambiguous=True, nonexistent="shift_forward")

    return convert


def _as_period(index: Any) -> Callable[[str], Any]:
    import pandas as pd

    # A fiscal period is found by its distance from the last, whatever the calendar calls that.
    last = _last_label(pd.period_range(end=index[-1], periods=8))

    def convert(label: str) -> Any:
        if _DAY.fullmatch(label) and _DAY.fullmatch(last):
            return pd.Period(label, index.freq)
        (first, length), (end, own_length) = _months(label), _months(last)
        if length != own_length:
            remedy = "give the index of the data that the result comes from"
            raise ValueError(f"`{label}` is not of the frequency {index.freqstr}\nhelp: {remedy}")
        return index[-1] + (first - end) // length

    return convert


def _as_integer(index: Any) -> Callable[[str], Any]:
    """Years, counters, and digits such as 202005 or 20200531."""
    import pandas as pd

    last, end = _last_label(index), int(index[-1])
    if last.isdecimal():
        gap = end - int(index[-2]) if len(index) > 1 and int(last) != end else 1
        return lambda label: end + gap * (int(label) - int(last))
    if end > 10**7:
        stamp = _as_timestamp(pd.to_datetime(index.astype(str), format="%Y%m%d"))
        return lambda label: int(stamp(label).strftime("%Y%m%d"))

    def convert(label: str) -> int:
        first, length = _months(label)
        return first // 12 * (100 if end > 10**5 else 10) + first % 12 // length + 1

    return convert


def like(labels: Any, dates: Any) -> Any:
    """A column of dates as text, in the type of an index, or of the index of a Series or frame."""
    import pandas as pd

    is_column = isinstance(dates, pd.Series) and (
        dates.dtype.kind == "M" or isinstance(dates.dtype, pd.PeriodDtype)
    )
    has_index = isinstance(dates, pd.Series | pd.DataFrame) and not is_column
    index = (dates.index if has_index else pd.Index(dates)).dropna().unique().sort_values()
    if len(index) and isinstance(index, pd.PeriodIndex):
        convert = _as_period(index)
    elif len(index) and isinstance(index, pd.DatetimeIndex):
        convert = _as_timestamp(index)
    elif len(index) and index.inferred_type == "date":
        stamp = _as_timestamp(pd.DatetimeIndex(index))

        def convert(label: str) -> Any:
            return stamp(label).date()
    elif len(index) and index.dtype.kind in "iu":
        convert = _as_integer(index)
    else:
        remedy = "give an index of timestamps, periods or whole numbers, as `pd.to_datetime` makes"
        raise TypeError(f"`dates` holds no dates\nhelp: {remedy}")
    found = {label: convert(str(label)) for label in labels.dropna().unique()}
    column = labels.astype(object).map(found)
    return column if index.dtype.kind in "iu" else column.astype(index.dtype)
