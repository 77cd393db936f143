"""Monte Carlo studies."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from . import _native
from ._methods import Entrants
from ._model import Model, ModelSource, load
from ._options import SCHEMAS, FilePath, as_toml, encode, is_path
from ._results import Fit, Result, warn
from ._series import floats

Tail: TypeAlias = Literal["upper", "lower", "both"]
Null: TypeAlias = ModelSource | Fit


@dataclass(frozen=True)
class Statistic:
    """A test statistic of your own, for `test` and `study`.

    Attributes:
        function: Takes an array with a series in each row, and returns a number for each row. A
            NaN counts as a failed replication. Several threads may call it at once.
        tail: Which values reject: the "upper" ones, the "lower" ones, or "both" by absolute value.
        parts: The names of its numbers, if it has several, or a dict of their names and tails.
            The function then returns a dict or a tuple of arrays, or an array with a column each.
        season: Whether the function takes a second array, with each column's season from 1.
        name: Its name in the result of `test`; by default that of the function.
    """

    function: Callable[..., Any]
    tail: Tail = "upper"
    parts: Sequence[str] | Mapping[str, Tail] | None = None
    season: bool = False
    name: str | None = None

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError("a statistic is a function\nhelp: give one that takes an array of rows")
        if isinstance(self.parts, str):
            raise TypeError("`parts` is one text\nhelp: give a list of names, or a dict of tails")

    def _tails(self) -> list[tuple[str, str]]:
        if isinstance(self.parts, Mapping):
            return list(self.parts.items())
        return [(part, self.tail) for part in (["statistic"] if self.parts is None else self.parts)]

    def _packed(self, name: str) -> _native._Statistic:
        return name, self._tails(), self._of_bytes

    def _of_bytes(self, rows: bytearray, length: int, seasons: int, first: int) -> bytes:
        import numpy as np

        batch = np.frombuffer(rows).reshape(-1, length)
        season = [(np.arange(length) + first - 1) % seasons + 1] if self.season else []
        found = self.function(batch, *season)
        if self.parts is None:
            return _checked(found, len(batch))
        names = list(self.parts)
        if isinstance(found, Mapping | tuple | list):
            if isinstance(found, Mapping) and (lost := [it for it in names if it not in found]):
                raise ValueError(f"a statistic returned no `{lost[0]}`\nhelp: return every part")
            each = [found[name] for name in names] if isinstance(found, Mapping) else found
            found = np.transpose([np.frombuffer(_checked(part, len(batch))) for part in each])
        elif len(names) == 1 and np.ndim(found) == 1:
            return _checked(found, len(batch))
        return _checked(found, len(batch), len(names))


def _checked(found: Any, *shape: int) -> bytes:
    values = floats(found, "the statistic")
    if values.shape == shape:
        return values.tobytes()
    cause = f"a statistic returned the shape {values.shape} for {shape[0]} series"
    if len(shape) > 1:
        raise ValueError(f"{cause} and {shape[1]} parts\nhelp: return a column for each part")
    remedy = "return one number for each row, as `axis=1` does, or name several as `parts`"
    raise ValueError(f"{cause}\nhelp: {remedy}")


def run_statistic(
    statistic: Statistic, series: _native.Series, null: Null | None, options: str, machine: str
) -> _native.Outcome:
    """A user's statistic on one series, with p-values simulated under `null`."""
    if null is None:
        remedy = 'give null="random-walk" or "ar" to fit one, or a model'
        raise TypeError(f"your statistic needs a `null` to simulate\nhelp: {remedy}")
    if isinstance(null, Fit):
        null = null.model
    if isinstance(null, Mapping) and "model" in null:
        # One variable, as the process of a study is written.
        own = {key: value for key, value in null.items() if key not in _MODEL_KEYS}
        outer = {key: null[key] for key in _MODEL_KEYS if key in null}
        null = {**outer, "variable": [{"name": "y", **own}]}
    is_word = isinstance(null, str) and "." not in null and not os.path.exists(null)
    given = str(null) if is_word else load(null)._native
    name = statistic.name or getattr(statistic.function, "__name__", "statistic")
    named = statistic._packed("statistic" if name == "<lambda>" else name)
    return _native.test_statistic(named, series, given, options, machine)


_MODEL_KEYS = ("frequency", "start", "start_season", "parameters")
StudySource: TypeAlias = FilePath | Mapping[str, Any] | None
Statistics: TypeAlias = Mapping[str, Statistic | Callable[[Any], Any]] | None


class Prepared:
    """A study with its statistics. It pickles with its model files inside."""

    def __init__(self, source: StudySource, statistics: Statistics, keys: Mapping[str, Any]):
        keys = {key: value for key, value in keys.items() if value is not None}
        self.machine = encode({key: keys.pop(key, None) for key in SCHEMAS["machine"]})
        self._given = dict(statistics or {})
        self._entrants = Entrants(keys.pop("outside", None))
        own = {
            name: given if isinstance(given, Statistic) else Statistic(given)
            for name, given in self._given.items()
        }
        self.statistics = [one._packed(name) for name, one in own.items()]
        if is_path(source):
            self.native = _native.Study.load(source)
            if not keys:
                self._enter()
                return
            source = json.loads(self.native.json())
        if not isinstance(source, Mapping | None):
            raise TypeError("a study is a file's name, or a dict with the file's keys")
        keys = {**(source or {}), **keys}
        for key in ("process", "null"):
            if isinstance(keys.get(key), Model):
                keys["files"] = {**keys.get("files", {}), key: keys[key]}
                keys[key] = {"file": key}
        for key, lift in (("contest", self._entrants.contest), ("grid", self._entrants.lifted)):
            if key in keys:
                keys[key] = lift(keys[key])
        self.native = _native.Study.from_toml(as_toml(keys))
        self._enter()

    def _enter(self) -> None:
        self.native = self.native.with_methods(self._entrants.functions(), self._entrants.tables())
        kind = json.loads(self.native.json())["kind"].lower() if self._given else None
        if kind in ("forecast", "estimator", "coverage"):
            remedy = "a method of forecasting goes in a `contest`, as a `pathmill.Method`"
            warn(f'a study of kind "{kind}" runs no tests, so `statistics` does nothing; {remedy}')

    def __reduce__(self) -> tuple[Any, ...]:
        keys = self._entrants.restored(json.loads(self.native.json()))
        return Prepared, (None, self._given, keys | json.loads(self.machine))


def study(
    source: StudySource = None,
    *,
    statistics: Statistics = None,
    checkpoint: FilePath | None = None,
    **keys: Any,
) -> Result:
    """Simulates critical values, size and power, or how well models are estimated and chosen.

        pathmill.study(
            kind="critical-values",
            n=[100, 250],
            process={"model": "ar", "ar": [1], "sigma": 1},
            tests=["lmt"],
            statistics={"range": lambda rows: rows.max(axis=1) - rows.min(axis=1)},
        )

    The result's main table is `results`, and its `table_names` lists the others.

    Args:
        source: A study file, or a dict with its keys.
        statistics: Your own, by name: each a `Statistic`, or a function whose upper tail rejects.
            `tests` may list the name, to pick a `part` or give it a `critical` value.
        checkpoint: A file that keeps finished cells, to resume from after an interrupt.
        **keys: Keys of the study file, such as `replications` and `seed`, which override those of
            `source`; `process` and `null` may be a Model, and a method of the `contest` a
            `Method`. Also `outside`, for forecasts of its `worlds`, and `threads` and `simd`.
    """
    prepared = Prepared(source, statistics, keys)
    outcome = prepared.native.run(checkpoint, prepared.statistics, prepared.machine)
    return Result(outcome, prepared.machine)
