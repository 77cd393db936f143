"""The scenarios of a run."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Unpack

from . import _native
from ._display import Report, as_notebook_html, report_of
from ._keywords import ExportKeywords, MeasureKeywords
from ._options import FilePath, Keys, encode, is_path, plain, sort_keywords, takes
from ._results import Result, warn
from ._series import floats

if TYPE_CHECKING:
    import pandas as pd

    from ._model import Model
    from ._series import Floats

ShockSource: TypeAlias = FilePath | Mapping[str, Any]
Quantiles: TypeAlias = Sequence[float] | float | Literal["none"] | None

# A notebook's picture of a run takes no more paths, nor steps of all paths, than this.
_PREVIEW_PATHS, _PREVIEW_STEPS = 2_000, 2_000_000


def path_arrays(arrays: Mapping[str, Any]) -> tuple[int, list[tuple[str, Floats]]]:
    """The horizon and the values of arrays that are each paths by steps."""
    columns = [(str(name), floats(values, str(name))) for name, values in arrays.items()]
    shapes = {values.shape for _, values in columns}
    if len(shapes) != 1 or columns[0][1].ndim != 2 or columns[0][1].size == 0:
        remedy = "give each variable an array of paths by steps, all of one shape"
        raise ValueError(f"the arrays have the shapes {sorted(shapes)}\nhelp: {remedy}")
    return columns[0][1].shape[1], columns


def summary_options(quantiles: Quantiles, steps: Sequence[int] | int | None) -> str:
    keys = plain({"quantiles": quantiles, "steps": steps})
    if keys.get("quantiles") == "none":
        keys["quantiles"] = []
    return encode({key: item if isinstance(item, list) else [item] for key, item in keys.items()})


class Scenarios:
    """A run of a model, made by `Model.simulate`.

    It holds no paths: each use simulates them again, with the same bits. It is an Arrow stream in
    the long layout, so `pyarrow.table`, `polars.DataFrame` and DuckDB take it as it is.

    Attributes:
        model: The model, started from the data if there were any.
        run: The settings that the paths depend on, with defaults filled in.
        data_notes: How the data were read, and how they start the model.
    """

    def __init__(
        self,
        model: Model,
        options: Keys,
        shocks: ShockSource | None,
        machine: str,
        data_notes: Sequence[str] = (),
        history: _native.ModelData | None = None,
    ) -> None:
        given: str | tuple[int, list[tuple[str, Floats]]] | None = None
        if is_path(shocks):
            shocks = given = os.path.abspath(shocks)
        elif isinstance(shocks, Mapping):
            given = path_arrays(shocks)
            shocks = {name: values.copy() for name, values in given[1]}
        elif shocks is not None:
            raise TypeError("`shocks` is a file's name, or a dict of an array for each variable")
        self._native = _native.Scenarios(model._native, encode(options), given)
        self._options, self._shocks, self._machine = options, shocks, machine
        self._history = history
        self.model = model
        self.run: Keys = json.loads(self._native.run(machine))
        self.data_notes = list(data_notes)

    @property
    def paths(self) -> int:
        """The number of paths."""
        return int(self.run["paths"])

    @property
    def horizon(self) -> int:
        """The number of steps."""
        return int(self.run["horizon"])

    @property
    def variables(self) -> list[str]:
        """The names of the variables."""
        return self.model.variables

    @property
    def weights(self) -> Floats | None:
        """Each scenario's weight under a `focus`, and otherwise None. They average 1."""
        weights = self._native.weights()
        return None if weights is None else floats(weights, "weights")

    def to_numpy(self, variable: str | None = None) -> Floats:
        """The paths of a variable, as an array of paths by steps.

        Without a name, a model of several variables gives paths by steps by variables.
        """
        array = self._native.array(variable, self._machine)
        return array.reshape(array.shape[1:]) if len(array) == 1 else array.transpose(1, 2, 0)

    def to_pandas(self) -> pd.DataFrame:
        """The long layout: `scenario`, any `weight`, `step` and a column for each variable."""
        import numpy as np
        import pandas as pd

        values = self._native.array(None, self._machine)
        scenarios = np.arange(self.paths, dtype=np.int64) + self.run["first_path"]
        steps = np.arange(1, self.horizon + 1, dtype=np.int64)
        keys: list[Any] = [scenarios.repeat(self.horizon), np.tile(steps, self.paths)]
        if (weights := self.weights) is not None:
            keys.insert(1, weights.repeat(self.horizon))
        columns = zip(self._native.columns(), [*keys, *map(np.ravel, values)], strict=True)
        return pd.DataFrame(dict(columns), copy=False)

    @takes("measure")
    def summary(
        self,
        *,
        quantiles: Quantiles = None,
        steps: Sequence[int] | int | None = None,
        **options: Unpack[MeasureKeywords],
    ) -> Result:
        """The mean, s.d., extremes and exact quantiles at each step, with no paths in memory.

        Its tables are `summary` and, with `measure`, `measures`.

        Args:
            quantiles: Their probabilities, or "none"; seven from 0.005 to 0.995 by default.
            steps: The steps to summarise, counted from 1; all by default.
        """
        (measures,) = sort_keywords(options, "measure")
        asked = summary_options(quantiles, steps)
        outcome = self._native.summary(asked, encode(measures), self._machine)
        return Result(outcome, self._machine, self.data_notes)

    @takes("export")
    def write(self, path: FilePath, **options: Unpack[ExportKeywords]) -> list[Path]:
        """Writes .parquet, .arrow, .csv, .tsv or .xlsx as a stream, and returns the files."""
        (layout,) = sort_keywords(options, "export")
        files, warning = self._native.write(path, encode(layout), self._machine)
        if warning:
            warn(warning)
        return files

    def report(self) -> Report:
        """The page that `pathmill simulate --report` writes, and its charts."""
        return report_of(self._native.report(self._history, self._machine))

    def _part(self, start: int, end: int) -> Scenarios:
        """The paths from `start` up to `end`, counted from 0."""
        part = {"first_path": self.run["first_path"] + start, "paths": end - start}
        options = self._options | part
        return Scenarios(self.model, options, self._shocks, self._machine, (), self._history)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._native.stream(self._machine)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if copy is False:
            raise ValueError("scenarios hold no array to share\nhelp: use `to_numpy`")
        return self.to_numpy().astype(dtype or float, copy=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scenarios, (self.model, self._options, self._shocks, self._machine, self.data_notes)

    def __repr__(self) -> str:
        size = f"{self.paths:,} paths of {self.horizon:,} steps, seed {self.run['seed']}"
        return f"<pathmill.Scenarios of {', '.join(self.variables)}; {size}>"

    def _repr_html_(self) -> str:
        shown = min(self.paths, _PREVIEW_PATHS, _PREVIEW_STEPS // self.horizon)
        text, charts = repr(self), ""
        try:
            figures = self._part(0, shown).report().figures if shown else []
            charts = "".join(f._repr_html_() for f in figures if f.name.endswith("fan"))
        except ArithmeticError as diverged:
            text += f"\n{diverged}"
        if 0 < shown < self.paths:
            text += f"\nThis preview is of the first {shown:,} paths."
        return as_notebook_html(f"<pre>{escape(text)}</pre>") + charts
