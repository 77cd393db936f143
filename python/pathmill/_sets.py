"""Checks and subsets of scenario sets."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from . import _native
from ._keywords import CheckKeywords, SubsetKeywords
from ._model import Model, load
from ._options import FilePath, Keys, as_toml, encode, is_path, sort_keywords, takes
from ._results import Result
from ._scenarios import Scenarios, path_arrays
from ._series import floats

if TYPE_CHECKING:
    from ._series import Floats

# Scenarios, a Model, files, a DataFrame, an array of paths by steps, or a dict of such arrays.
SetSource: TypeAlias = Any


class _Source:
    """A set as the library takes it. Values in memory go by way of a temporary file."""

    native: _native.Scenarios | tuple[Sequence[FilePath], str]

    def __init__(self, source: SetSource, run: Keys) -> None:
        self.folder: tempfile.TemporaryDirectory[str] | None = None
        files = source if isinstance(source, list | tuple) else [source]
        if isinstance(source, Scenarios):
            if run:
                remedy = "give it to `simulate`, or pass the model"
                raise ValueError(f"the scenarios have their `{next(iter(run))}`\nhelp: {remedy}")
            self.native = source._native
        elif isinstance(source, Model) or (isinstance(source, Mapping) and "variable" in source):
            self.native = load(source).simulate(**run)._native
        elif files and all(map(is_path, files)):
            self.native = (files, encode(run))
        else:
            contents = _native.arrow_file(_long_columns(source))
            self.folder = tempfile.TemporaryDirectory()
            file = Path(self.folder.name, "values.arrow")
            file.write_bytes(contents)
            self.native = ([file], encode(run))

    def result(self, outcome: _native.Outcome, machine: Keys) -> Result:
        """The file lasts as long as the result, whose report reads it."""
        result = Result(outcome, encode(machine))
        if self.folder is not None:
            weakref.finalize(result, self.folder.cleanup)
        return result


def _index_columns(frame: Any) -> list[tuple[str, Floats]]:
    """The levels of a pandas index that number scenarios or steps, or weight them."""
    index = getattr(frame, "index", None)
    names = list(getattr(index, "names", []))
    if index is None or not names:
        return []
    taken = {str(name).lower() for name in getattr(frame, "columns", [])} | {"date"}
    if names == [None, None] and not taken & {"scenario", "step"}:
        names = ["scenario", "step"]
    columns = []
    for at, name in enumerate(names):
        level, word = index.get_level_values(at), str(name).lower()
        is_key = word in ("step", "weight") or "scenario" not in taken
        if name is not None and word not in taken and is_key and level.dtype.kind in "iuf":
            columns.append((str(name), floats(level.to_series(), str(name))))
    return columns


def _long_columns(source: SetSource) -> list[tuple[str, Floats]]:
    import numpy as np

    if hasattr(source, "to_frame") and len(_index_columns(source)) > 1:
        source = source.to_frame(source.name or "value")
    if hasattr(source, "columns"):
        names = getattr(source, "column_names", source.columns)
        kept = (name for name in names if name != "date")
        return _index_columns(source) + [(str(it), floats(source[it], str(it))) for it in kept]
    arrays = source if isinstance(source, Mapping) else {"value": source}
    horizon, columns = path_arrays(arrays)
    scenarios, steps = np.arange(1.0, len(columns[0][1]) + 1), np.arange(1.0, horizon + 1)
    if numbers := [keys[0][1] for keys in map(_index_columns, arrays.values()) if keys]:
        scenarios = numbers[0]
        if not all(np.array_equal(scenarios, other) for other in numbers):
            remedy = "give each the same index, in the same order"
            raise ValueError(f"the frames have different scenarios\nhelp: {remedy}")
    keys = [("scenario", scenarios.repeat(horizon)), ("step", np.tile(steps, len(scenarios)))]
    return keys + columns


@takes("run", "set", "machine")
def check(
    source: SetSource,
    criteria: FilePath | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    **options: Unpack[CheckKeywords],
) -> Result:
    """Checks scenarios against acceptance criteria. A miss raises nothing: read `passed`.

        pathmill.check(model, [{"measure": "growth(prices, 1y)", "at_most": 1.1}]).passed

    Args:
        source: Scenarios, a Model, a model file, scenario files, a DataFrame, an array of paths
            by steps (whose variable is `value`), or a dict of such arrays by name.
        criteria: A file of criteria, a dict with its keys, or a list of its `check` tables.
            Without any, a file is only checked against the run that it records.
    """
    run, reading, machine = sort_keywords(options, "run", "set", "machine")
    file, text = None, None
    if is_path(criteria):
        file = criteria
    elif criteria is not None:
        text = as_toml(criteria if isinstance(criteria, Mapping) else {"check": criteria})
    opened = _Source(source, run)
    outcome = _native.check(opened.native, file, text, encode(reading), encode(machine))
    return opened.result(outcome, machine)


@takes("subset", "run", "set", "export", "machine")
def subset(
    source: SetSource, *, output: FilePath | None = None, **options: Unpack[SubsetKeywords]
) -> Result:
    """Chooses weighted scenarios that stand for a whole set. The result's table is `weights`.

    Args:
        source: As for `check`.
        output: Write the chosen scenarios, with their weights, to this file.
    """
    groups = sort_keywords(options, "subset", "run", "set", "export", "machine")
    choice, run, reading, layout, machine = groups
    if output is None and layout:
        raise ValueError("there are layout options, and no scenario file\nhelp: add `output`")
    opened, target = _Source(source, run), None if output is None else (output, encode(layout))
    outcome = _native.subset(
        opened.native, encode(choice), target, encode(reading), encode(machine)
    )
    return opened.result(outcome, machine)
