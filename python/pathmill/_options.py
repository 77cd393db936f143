"""Keywords on their way to the library's option structs, whose schemas say what there is."""

import datetime
import difflib
import inspect
import json
import math
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, TypeGuard, TypeVar

from . import _native

FilePath: TypeAlias = str | os.PathLike[str]
Keys: TypeAlias = dict[str, Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

SCHEMAS: dict[str, dict[str, Keys]] = {
    group: schema["properties"] for group, schema in json.loads(_native.option_schemas()).items()
}
# Lists of plain words, which may be one text with commas as on the command line.
_COMMA_LISTS = {
    ("backtest", "switch_transform"),
    ("data", "replace_outliers"),
    ("data", "transform"),
    ("export", "combine"),
    ("export", "variables"),
    ("fit", "outliers"),
}
# Names of other packages, each with those that may take its place here and what to say of them.
_FOREIGN = {
    "alpha": {"interval": ", such as 0.95", "quantiles": ", such as [0.025, 0.975]"},
    "fh": {"horizons": "", "horizon": ""},
    "freq": {"frequency": ""},
    "h": {"horizons": ", or `holdout`", "horizon": ""},
    "id_col": {"series_column": ""},
    "input_size": {"window": ""},
    "lags": {"order": ""},
    "level": {"interval": ", such as 0.95", "quantiles": ", such as [0.025, 0.975]"},
    "models": {"method": ""},
    "n_windows": {"origins": ""},
    "predict": {"forecast": ""},
    "season_length": {"frequency": ", which may be a number of seasons"},
    "sp": {"frequency": ", which may be a number of seasons"},
    "step_size": {"stride": ""},
    "steps": {"horizons": "", "horizon": ""},
    "target_col": {"column": ""},
    "test_size": {"holdout": ""},
    "time_col": {"date_column": ""},
    "trend": {"intercept": "", "method": ', as in "ar intercept=none"'},
}


def is_path(value: object) -> TypeGuard[FilePath]:
    return isinstance(value, str | os.PathLike)


def keyword_of(key: str) -> str:
    return "from_" if key == "from" else key


def plain(value: Any, key: object = "the value") -> Any:
    """A value in the types of JSON. A key whose value is None is left out."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ValueError(f"`{key}` cannot be {value}\nhelp: give a finite number")
        return value
    if isinstance(value, Mapping):
        return {str(name): plain(item, name) for name, item in value.items() if item is not None}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if type(value).__name__ == "Period" and not value.freqstr.endswith("-DEC"):
        # Weeks and fiscal periods are dated as in the data: by the last day, and by the first.
        if value.freqstr.startswith("W"):
            return plain(value.end_time)
        if "-" in value.freqstr:
            return plain(value.start_time)
    if type(value).__name__ in ("Period", "datetime64"):
        return str(value).partition("T")[0]
    if isinstance(value, list | tuple | range):
        return [plain(item, key) for item in value]
    for method in ("_as_keys", "tolist"):
        if hasattr(value, method) and type(converted := getattr(value, method)()) is not type(
            value
        ):
            return plain(converted, key)
    raise TypeError(f"`{key}` cannot be a {type(value).__name__}")


def encode(keys: Mapping[str, Any]) -> str:
    return json.dumps(plain(keys))


def as_toml(keys: Mapping[str, Any]) -> str:
    return _native.to_toml(encode(keys))


def _shaped(group: str, key: str, value: Any) -> Any:
    """One item stands for a list of one, and a dict for a list of NAME=VALUE."""
    schema, value = SCHEMAS[group][key], plain(value, key)
    if schema.get("type") != "array" or isinstance(value, list):
        return value
    if isinstance(value, dict) and schema["items"].get("type") == "string":
        return [f"{name}={item}" for name, item in value.items()]
    if isinstance(value, str) and (group, key) in _COMMA_LISTS:
        return [item.strip() for item in value.split(",")]
    if (key, value) == ("quantiles", "none"):
        return []
    return [value]


def _is_namesake(group: str, key: str, value: Any) -> bool:
    """Whether an option is given the size of an interval, as its namesake in other packages is."""
    is_size = isinstance(value, int | float | list | tuple) and not isinstance(value, bool)
    return is_size and (group, key) in (("forecast", "alpha"), ("backtest", "level"))


def sort_keywords(options: Mapping[str, Any], *groups: str) -> list[Keys]:
    """The options that belong to each group. Any other is refused."""
    found: dict[str, Keys] = {group: {} for group in groups}
    for keyword, value in options.items():
        key = "from" if keyword == "from_" else keyword
        group = next((group for group in groups if key in SCHEMAS[group]), None)
        if group is None or _is_namesake(group, key, value):
            known = [keyword_of(key) for group in groups for key in SCHEMAS[group]]
            if group is None:
                raise TypeError(f"unknown keyword `{keyword}`\nhelp: {suggest(keyword, known)}")
            raise ValueError(f"`{key}` is not a probability here\nhelp: {suggest(key, known)}")
        if key in found[group]:
            raise TypeError("`from` and `from_` are the same option\nhelp: give one")
        if value is not None:
            found[group][key] = _shaped(group, key, value)
    return list(found.values())


def suggest(word: str, known: Iterable[str]) -> str:
    known = list(known)
    for name, advice in _FOREIGN.get(word, {}).items():
        if name in known:
            return f"use `{name}`{advice}"
    if nearest := difflib.get_close_matches(word, known, n=1):
        return f"did you mean `{nearest[0]}`?"
    return "use one of " + ", ".join(f"`{name}`" for name in known)


def takes(*groups: str) -> Callable[[_Function], _Function]:
    """Spells out a function's `**options` in its signature and docstring, for help and Tab."""

    def describe(function: _Function) -> _Function:
        signature = inspect.signature(function)
        *parameters, _ = signature.parameters.values()
        lines = []
        for key, schema in (item for group in groups for item in SCHEMAS[group].items()):
            name = keyword_of(key)
            if name not in signature.parameters:
                keyword = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
                parameters.append(keyword)
            lines.append(f"    {name}: {' '.join(schema.get('description', '').split())}")
        wrapped = (textwrap.fill(line, 96, subsequent_indent=" " * 8) for line in lines)
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Options:", *wrapped])
        function.__dict__["__signature__"] = signature.replace(parameters=parameters)
        return function

    return describe
