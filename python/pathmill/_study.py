"""Monte Carlo studies."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _native
from ._model import Model
from ._options import SCHEMAS, FilePath, as_toml, encode, is_path
from ._results import Result
from ._series import floats

if TYPE_CHECKING:
    from ._series import Floats


@dataclass(frozen=True)
class Statistic:
    """A test statistic of your own, for `study`.

    Attributes:
        function: Takes an array with a series in each row, and returns a number for each row. A
            NaN counts as a failed replication. Several threads may call it at once.
        tail: Which values reject: the "upper" ones, the "lower" ones, or "both" by absolute value.
    """

    function: Callable[[Floats], Any]
    tail: Literal["upper", "lower", "both"] = "upper"

    def _of_bytes(self, rows: bytearray, length: int) -> list[float]:
        import numpy as np

        batch = np.frombuffer(rows).reshape(-1, length)
        values = floats(self.function(batch), "the statistic")
        if values.shape != (len(batch),):
            cause = f"a statistic returned the shape {values.shape} for {len(batch)} series"
            raise ValueError(f"{cause}\nhelp: return one number for each row, as `axis=1` does")
        return list(values.tolist())


StudySource: TypeAlias = FilePath | Mapping[str, Any] | None
Statistics: TypeAlias = Mapping[str, Statistic | Callable[[Any], Any]] | None


class Prepared:
    """A study with its statistics. It pickles with its model files inside."""

    def __init__(self, source: StudySource, statistics: Statistics, keys: Mapping[str, Any]):
        keys = {key: value for key, value in keys.items() if value is not None}
        self.machine = encode({key: keys.pop(key, None) for key in SCHEMAS["machine"]})
        self._given = dict(statistics or {})
        own = {
            name: given if isinstance(given, Statistic) else Statistic(given)
            for name, given in self._given.items()
        }
        self.statistics = [(name, one.tail, one._of_bytes) for name, one in own.items()]
        if is_path(source):
            self.native = _native.Study.load(source)
            if not keys:
                return
            source = json.loads(self.native.json())
        if not isinstance(source, Mapping | None):
            raise TypeError("a study is a file's name, or a dict with the file's keys")
        keys = {**(source or {}), **keys}
        for key in ("process", "null"):
            if isinstance(keys.get(key), Model):
                keys["files"] = {**keys.get("files", {}), key: keys[key]}
                keys[key] = {"file": key}
        self.native = _native.Study.from_toml(as_toml(keys))

    def __reduce__(self) -> tuple[Any, ...]:
        return Prepared, (json.loads(self.native.json()), self._given, json.loads(self.machine))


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
            `tests` may list the name, to give it a `critical` value.
        checkpoint: A file that keeps finished cells, to resume from after an interrupt.
        **keys: Keys of the study file, such as `replications` and `seed`, which override those of
            `source`; `process` and `null` may be a Model. Also `threads` and `simd`.
    """
    prepared = Prepared(source, statistics, keys)
    outcome = prepared.native.run(checkpoint, prepared.statistics, prepared.machine)
    return Result(outcome, prepared.machine)
