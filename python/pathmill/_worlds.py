"""The worlds of a study of forecasts, for methods in other programs."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from ._display import Table
from ._study import Prepared, StudySource


class Worlds(NamedTuple):
    """The tables that `pathmill study` writes with `--worlds` and `--origins`."""

    values: Table
    origins: Table


def worlds(source: StudySource = None, **keys: Any) -> Worlds:
    """The simulated series of a study of forecasts, and the origins to forecast them from.

    Forecasts of them go to `study` as `outside`.

    Args:
        source: A study file, or a dict with its keys.
        **keys: As for `study`.
    """
    prepared = Prepared(source, None, keys)
    tables = json.loads(prepared.native.worlds(prepared.machine))
    return Worlds(*(Table(**table) for table in tables))
