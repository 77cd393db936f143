"""Models."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from html import escape
from typing import Any, TypeAlias, TypeVar, Unpack

from . import _native
from ._display import as_notebook_html
from ._keywords import SimulateKeywords
from ._options import FilePath, Keys, as_toml, encode, is_path, sort_keywords, takes
from ._results import ModelResult, warn
from ._scenarios import Scenarios, ShockSource
from ._series import Data
from ._start import read_start


class Model:
    """A validated model of one or more variables. It is immutable, and pickles.

    It is made from a dict with the keys of a model file:

        Model({"variable": [{"name": "x", "model": "ar", "ar": [0.9], "sigma": 1.0}]})
    """

    def __init__(self, keys: Mapping[str, Any]) -> None:
        if not isinstance(keys, Mapping):
            remedy = "read a file with `pathmill.load`, or its text with `Model.from_toml`"
            raise TypeError(f"a model is made from a dict\nhelp: {remedy}")
        self._native = _native.Model.from_toml(as_toml(keys))

    @classmethod
    def _of(cls, native: _native.Model) -> Model:
        model = cls.__new__(cls)
        model._native = native
        return model

    @classmethod
    def from_toml(cls, text: str) -> Model:
        """Reads the text of a model file."""
        return cls._of(_native.Model.from_toml(text))

    def to_toml(self) -> str:
        """The text of a model file that reads back as an equal model."""
        return self._native.to_toml()

    def to_dict(self) -> Keys:
        """The keys of the model file, to change and pass to `Model`."""
        return tomllib.loads(self.to_toml())

    _as_keys = to_dict

    def save(self, path: FilePath) -> None:
        """Writes a model file, whole or not at all."""
        self._native.save(path)

    @property
    def variables(self) -> list[str]:
        """The names of the variables that are not hidden."""
        return self._native.variables()

    @property
    def frequency(self) -> str:
        """The length of a step, such as "monthly"."""
        return self._native.frequency()

    @property
    def start(self) -> str | None:
        """The period of step 1, if the model has dates."""
        return self._native.start()

    @takes("run", "machine", "data")
    def simulate(
        self,
        *,
        data: Data = None,
        shocks: ShockSource | None = None,
        **options: Unpack[SimulateKeywords],
    ) -> Scenarios:
        """The scenarios of a run. No path is made until they are read.

        Args:
            data: What the model starts from: a file, an array, a pandas Series or a DataFrame, in
                which each variable finds its column; or a dict of these by variable.
            shocks: Standard shocks to use in place of drawn ones: a file in the long layout, or
                for each variable an array of paths by steps.
        """
        run, machine, reading = sort_keywords(options, "run", "machine", "data")
        start, notes = read_start(self._native, data, reading)
        continued, more, warnings = self._native.continued(start)
        for warning in warnings:
            warn(warning)
        return Scenarios(Model._of(continued), run, shocks, encode(machine), notes + more, start)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._native.equals(other._native)

    def __hash__(self) -> int:
        return hash((*self.variables, self.frequency))

    def __reduce__(self) -> tuple[Any, ...]:
        return Model.from_toml, (self.to_toml(),)

    def __str__(self) -> str:
        return self.to_toml()

    def __repr__(self) -> str:
        start = f", from {self.start}" if self.start else ""
        return f"<pathmill.Model of {', '.join(self.variables)}; {self.frequency}{start}>"

    def _repr_html_(self) -> str:
        summary, text = escape(repr(self)), escape(self.to_toml())
        return as_notebook_html(f"<details><summary>{summary}</summary><pre>{text}</pre></details>")


ModelSource: TypeAlias = Model | Mapping[str, Any] | FilePath
_Holder = TypeVar("_Holder", bound=ModelResult)


def load(source: ModelSource) -> Model:
    """Reads a model from a file, or from a dict with the file's keys."""
    if isinstance(source, Model):
        return source
    if is_path(source):
        return Model._of(_native.Model.load(source))
    if isinstance(source, Mapping):
        return Model(source)
    remedy = "give a Model, a file's name or a dict; that of a fit is `fit.model`"
    raise TypeError(f"a {type(source).__name__} is not a model\nhelp: {remedy}")


def with_model(result: _Holder, outcome: _native.Outcome) -> _Holder:
    if (model := outcome.model()) is not None:
        result.model = Model._of(model)
    return result
