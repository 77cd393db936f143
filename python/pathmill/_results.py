"""What the functions return."""

from __future__ import annotations

import inspect
import json
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from ._display import Figure, Report, Table, report_of
from ._options import FilePath, Keys, suggest

if TYPE_CHECKING:
    import pandas as pd

    from ._model import Model
    from ._scenarios import Scenarios
    from ._series import Data

_FIGURES_SHOWN = 4


class ModelWarning(UserWarning):
    """A doubt about a result, such as a fitted model whose paths blow up."""


def warn(message: str) -> None:
    """Warns at the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ModelWarning, stacklevel=level)


@dataclass(frozen=True)
class _Kept:
    """All that a native outcome can give, in a form that pickles."""

    as_json: str
    as_text: str
    as_printed: str
    named: dict[str, str | None]
    rendered: tuple[str, list[tuple[str, str, str]]] | None

    def json(self) -> str:
        return self.as_json

    def text(self) -> str:
        return self.as_text

    def printed(self) -> str:
        return self.as_printed

    def table_names(self) -> list[str]:
        return list(self.named)

    def table(self, name: str) -> str | None:
        return self.named.get(name)

    def report(self, _machine: str) -> tuple[str, list[tuple[str, str, str]]] | None:
        return self.rendered


class Result:
    """The result of a function. Each key of the command's `--json` is an attribute.

    It prints as the command does, and shows its tables and first charts in a notebook.

    Attributes:
        data_notes: How the data were read, which the command says on standard error.
    """

    def __init__(
        self,
        outcome: _native.Outcome,
        machine: str,
        data_notes: Iterable[str] = (),
        warnings: list[str] | None = None,
    ) -> None:
        self._outcome: _native.Outcome | _Kept = outcome
        self._machine = machine
        self.data_notes = list(data_notes)
        # A large result gives its warnings apart, so that its JSON is made only if it is wanted.
        if warnings is not None:
            self.warnings = warnings
        for warning in self._keys.get("warnings", []) if warnings is None else warnings:
            warn(warning)

    @cached_property
    def _keys(self) -> Keys:
        return self.to_dict()

    def to_dict(self) -> Keys:
        """What the command prints with `--json`."""
        keys: Keys = json.loads(self._outcome.json())
        return keys

    @property
    def table_names(self) -> list[str]:
        """The names that `table` knows, the main one first."""
        return self._outcome.table_names()

    def table(self, name: str | None = None) -> Table:
        """A table as the command writes it to a file; by default the main one."""
        names = self.table_names
        if name is None and not names:
            return self.tables()[0]
        found = self._outcome.table(names[0] if name is None else name)
        if found is None:
            remedy = suggest(str(name), names) if names else "leave the name out"
            raise ValueError(f"this result has no table `{name}`\nhelp: {remedy}")
        return Table(**json.loads(found))

    def tables(self) -> list[Table]:
        """The tables that the command prints."""
        return [Table(**table) for table in json.loads(self._outcome.printed())]

    def to_pandas(self, name: str | None = None, *, dates: Any = None) -> pd.DataFrame:
        """The same as `table`, as a DataFrame.

        Args:
            dates: The data, or their index, whose type the columns `date` and `origin` then have.
        """
        return self.table(name).to_pandas(dates=dates)

    def report(self) -> Report:
        """The page that the command writes with `--report`, and its charts."""
        if self._report is None:
            remedy = "print it; for charts of a run, use `report` on its scenarios"
            raise ValueError(f"this result has no report\nhelp: {remedy}")
        return self._report

    def save(self, path: FilePath) -> None:
        """Writes the main table, in the format that the name's ending asks for."""
        self.table().save(path)

    @cached_property
    def _report(self) -> Report | None:
        rendered = self._outcome.report(self._machine)
        return None if rendered is None else report_of(rendered)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        if key not in self._keys:
            known = [*self._keys, *(name for name in dir(type(self)) if not name.startswith("_"))]
            raise AttributeError(f"this result has no `{key}`\nhelp: {suggest(key, known)}")
        return self._keys[key]

    def __getitem__(self, key: str) -> Any:
        return self._keys[key]

    def __contains__(self, key: str) -> bool:
        return key in self._keys

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._keys})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self._outcome.json() == other._outcome.json()

    def __getstate__(self) -> Keys:
        outcome = self._outcome
        named = {name: outcome.table(name) for name in outcome.table_names()}
        rendered = outcome.report(self._machine)
        kept = _Kept(outcome.json(), outcome.text(), outcome.printed(), named, rendered)
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return {**public, "_outcome": kept, "_machine": self._machine}

    def __repr__(self) -> str:
        return self._outcome.text().rstrip()

    def _repr_html_(self) -> str:
        tables = self.tables()
        figures = self._report.figures[:_FIGURES_SHOWN] if self._report else []
        parts: list[Table | Figure] = [*tables[:1], *figures, *tables[1:]]
        return "".join(part._repr_html_() for part in parts)


class ModelResult(Result):
    """A result that holds a new model.

    Attributes:
        model: The model.
    """

    model: Model

    def save(self, path: FilePath) -> None:
        """Writes the model file, as the command does with `-o`."""
        self.model.save(path)


class Fit(ModelResult):
    """A fitted model, with everything that is reported about it.

    Its tables are `coefficients`, `chronology` where there are regimes, and `posterior` and
    `coefficient_path` for a Bayesian STUR. A system has `variables`, `order` and `regimes` in
    place of `selected`, and its `fitted` and `residuals` hold a list for each variable.

    Attributes:
        model: The model, which runs on from the last observation.
    """

    family: str
    n: int
    ssr: float
    aic: float
    bic: float
    selected: dict[str, int]
    coefficients: list[Keys]
    dates: list[str]
    fitted: list[float]
    residuals: list[float]
    warnings: list[str]

    @property
    def params(self) -> dict[str, Any]:
        """The estimates by name."""
        return {one["name"]: one["value"] for one in self.coefficients}

    def forecast(self, horizon: int | None = None, data: Data = None, **options: Any) -> Result:
        """Forecasts `horizon` steps from the end of the sample, as `pathmill.forecast` does."""
        from ._analysis import forecast

        keywords: Keys = {"horizon": horizon, **options}
        return forecast(self, data, **keywords)

    def simulate(self, horizon: int | None = None, **options: Any) -> Scenarios:
        """The scenarios that follow the sample, as `Model.simulate` gives them."""
        keywords: Keys = {"horizon": horizon, **options}
        return self.model.simulate(**keywords)

    def inspect(self, **options: Any) -> Result:
        """The model's dynamics, as `pathmill.inspect` describes them."""
        from ._analysis import inspect

        return inspect(self.model, **options)


class PanelFit(Fit):
    """The fits of the series of a panel. Its tables are `coefficients`, `fits` and `left_out`.

    Attributes:
        models: The model of each series, by name.
        series: For each series its `name`, and the keys of a `Fit`.
    """

    models: dict[str, Model]
    series: list[Keys]

    @property
    def params(self) -> dict[str, Any]:
        """The estimates by series and name."""
        return {
            fit["name"]: {one["name"]: one["value"] for one in fit["coefficients"]}
            for fit in self.series
        }

    def save(self, path: FilePath) -> None:
        """Writes the table of coefficients."""
        self.table().save(path)

    def __getattr__(self, key: str) -> Any:
        if key == "model":
            remedy = "take one from `models`, by the name of its series"
            raise AttributeError(f"a panel has a model for each series\nhelp: {remedy}")
        return super().__getattr__(key)


class TestResult(Result):
    """One test of one series. Several give a `Result` whose `results` has these keys for each."""

    __test__ = False

    test: str
    statistic: float
    p_value: float | None
    p_value_se: float | None
    n: int
    parts: list[Keys]
    warnings: list[str]
