"""Functions, statsforecast models and sktime forecasters as methods of forecasting."""

from __future__ import annotations

import copy
import threading
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._model import Model
from ._options import Keys
from ._series import _is_pandas, floats, is_table, opened

if TYPE_CHECKING:
    from ._series import Floats

# Any points, any paths and the quantiles by probability, or else why there is no forecast.
Answer: TypeAlias = (
    "tuple[list[float] | None, Floats | None, list[tuple[float, list[float]]]] | str"
)

# Both packages change the warning filters as they work, which threads must not do at once.
_ONE_AT_A_TIME = threading.RLock()


def _package_of(value: object) -> str | None:
    """The forecasting package whose model this is, by its class or a base of that."""
    packages = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((name for name in packages if name in ("statsforecast", "sktime")), None)


@dataclass(frozen=True)
class Method:
    """A method of forecasting of your own, for `backtest` and the `contest` of a study.

        Method(lambda history, horizon: [history.mean()] * horizon, label="mean")

    An exception, a NaN or a wrong shape counts as a failure at that origin.

    Attributes:
        function: Takes an array of the values up to the origin, and the number of steps. It
            returns a forecast for each step; or simulated paths, one in each row; or a dict of
            quantiles by probability, with "mean" for the point forecast if that is not the
            median. Several threads may call it at once. A statsforecast model or an sktime
            forecaster may stand in its place.
        label: Its name in the results; by default that of the function or the model.
    """

    function: Any
    label: str | None = None

    def __post_init__(self) -> None:
        function, package = self.function, _package_of(self.function)
        if isinstance(function, type):
            remedy = f"give one of its objects, as in `{function.__name__}()`"
            raise TypeError(f"a class is not a method\nhelp: {remedy}")
        if package == "statsforecast" and hasattr(function, "models"):
            raise TypeError("a StatsForecast holds several methods\nhelp: give its `models`")
        if package is None and not callable(function):
            remedy = "give a function, a statsforecast model or an sktime forecaster"
            raise TypeError(f"a {type(function).__name__} is not a method\nhelp: {remedy}")
        if self.label is None:
            name = getattr(function, "alias", None) or getattr(function, "__name__", None)
            object.__setattr__(self, "label", str(name or type(function).__name__).strip("<>"))

    @property
    def _can_hold(self) -> bool:
        package = _package_of(self.function)
        if package == "sktime":
            return _can_update(self.function)
        return package is not None and hasattr(self.function, "forward")

    def _answer(self, values: bytes | bytearray, horizon: int, sample: int, cover: float) -> Answer:
        """The forecast from a history, with parameters estimated from its first `sample` values."""
        import numpy as np

        history, package = np.frombuffer(values).copy(), _package_of(self.function)
        try:
            if package is None:
                return _sorted_out(self.function(history, horizon), horizon)
            ask = _of_sktime if package == "sktime" else _of_statsforecast
            with _ONE_AT_A_TIME:
                return _sorted_out(ask(self.function, history, horizon, sample, cover), horizon)
        except Exception as raised:
            reason = " ".join(str(raised).partition("\nhelp: ")[0].split())[:300]
            return f"{type(raised).__name__}: {reason}".removesuffix(": ")


def _sorted_out(returned: Any, horizon: int) -> Answer:
    if returned is None:
        return "it returns None"
    parts = returned if isinstance(returned, Mapping) else {"mean": returned}
    points, paths, quantiles = None, None, []
    for key, part in parts.items():
        if key != "mean" and not isinstance(key, float):
            return f'it returns the key {key!r}, which is neither "mean" nor a probability'
        values = floats(part, "its forecast")
        if values.shape == (horizon,) or (values.ndim == 0 and horizon == 1):
            if key == "mean":
                points = values.ravel().tolist()
            else:
                quantiles.append((float(key), values.ravel().tolist()))
        elif part is returned and values.shape[1:] == (horizon,):
            paths = values
        else:
            return f"it returns the shape {values.shape}, not ({horizon},) or (paths, {horizon})"
    return points, paths, quantiles


def _with_interval(mean: Any, lower: Any, upper: Any, cover: float) -> dict[Any, Any]:
    """A package's point forecast stands, even where it has no sound interval."""
    import numpy as np

    is_sound = np.isfinite([lower, upper]).all() and np.less_equal(lower, upper).all()
    return {"mean": mean} | ({(1 - cover) / 2: lower, (1 + cover) / 2: upper} if is_sound else {})


def _of_statsforecast(model: Any, y: Floats, horizon: int, sample: int, cover: float) -> Any:
    model, level = model.new(), round(100 * cover, 9)
    predict = model.forecast if sample == len(y) else model.fit(y[:sample]).forward
    try:
        found = predict(y=y, h=horizon, level=[level])
        return _with_interval(found["mean"], found[f"lo-{level}"], found[f"hi-{level}"], cover)
    except Exception:
        # A model without intervals says so by a plain Exception. Any other fault comes again.
        return predict(y=y, h=horizon)["mean"]


def _can_update(model: Any) -> bool:
    """Whether an sktime forecaster follows new values while its parameters are held.

    Many ignore them. That is right for a trend, and wrong if the last value matters to a new fit.
    """
    import numpy as np
    import pandas as pd

    walk = pd.Series(50 + np.random.default_rng(0).standard_normal(130).cumsum())
    sample, later = walk.iloc[:100], walk.iloc[100:]
    try:
        with _ONE_AT_A_TIME, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fitted = model.clone().fit(sample, fh=[1])
            low, high = (
                copy.deepcopy(fitted).update(later + shift, update_params=False).predict().iloc[0]
                for shift in (0, 5)
            )
            if low != high:
                return True
            moved = model.clone().fit(sample + 5 * (sample.index == 99), fh=[1])
            return bool(abs(moved.predict().iloc[0] - fitted.predict().iloc[0]) < 1)
    except Exception:
        return False


def _of_sktime(model: Any, y: Floats, horizon: int, sample: int, cover: float) -> Any:
    import pandas as pd

    history, steps = pd.Series(y), list(range(1, horizon + 1))
    model = model.clone().fit(history.iloc[:sample], fh=steps)
    if sample < len(y):
        model.update(history.iloc[sample:], update_params=False)
    mean = model.predict().to_numpy()
    if not model.get_tag("capability:pred_int", False, raise_error=False):
        return mean
    lower, upper = model.predict_interval(coverage=cover).to_numpy(dtype=float).T
    return _with_interval(mean, lower, upper, cover)


class Entrants:
    """The Python methods of a contest, and its tables of forecasts from outside.

    Options cross to the library as JSON, in which `{"forecaster": label}` holds a method's place.
    """

    def __init__(self, outside: Any = None) -> None:
        self.methods: dict[str, Method] = {}
        listed = outside if isinstance(outside, list | tuple) else [outside]
        self.outside = [table for table in listed if table is not None]

    def lifted(self, value: Any) -> Any:
        """Options with each Python method taken out, however deep it lies."""
        if isinstance(value, Method) or callable(value) or _package_of(value):
            method = value if isinstance(value, Method) else Method(value)
            label = str(method.label)
            if self.methods.setdefault(label, method).function is not method.function:
                remedy = 'name each, as in `pathmill.Method(model, label="second")`'
                raise ValueError(f"two methods have the label `{label}`\nhelp: {remedy}")
            return {"forecaster": label}
        if isinstance(value, Mapping):
            return {key: self.lifted(item) for key, item in value.items()}
        return [self.lifted(item) for item in value] if isinstance(value, list | tuple) else value

    def contest(self, keys: Any) -> Any:
        """The keys of a contest, lifted. Its `method` may be one item, and may hold Models."""
        if not isinstance(keys, Mapping) or (methods := keys.get("method")) is None:
            return keys
        listed = methods if isinstance(methods, list | tuple) else [methods]
        entries = [{"model": one} if isinstance(one, Model) else one for one in listed]
        return {**keys, "method": self.lifted(entries)}

    def restored(self, keys: Keys) -> Keys:
        """The keys that `lifted` gave, with the methods and the tables back in them."""

        def back(value: Any) -> Any:
            if isinstance(value, list):
                return [back(item) for item in value]
            if not isinstance(value, dict):
                return value
            own = self.methods.get(value.get("forecaster", "")) if len(value) == 1 else None
            return own or {key: back(item) for key, item in value.items()}

        return dict(back(keys), outside=self.outside or None)

    def functions(self) -> list[tuple[str, bool, Any]]:
        return [(label, one._can_hold, one._answer) for label, one in self.methods.items()]

    def tables(self) -> list[_native.DataTable]:
        if not all(map(is_table, self.outside)):
            raise TypeError("`outside` holds no table\nhelp: give a file's name or a data frame")
        return [opened(_without_periods(table)) for table in self.outside]


def _without_periods(table: Any) -> Any:
    if not _is_pandas(table, "DataFrame"):
        return table
    periods = [name for name, kind in table.dtypes.items() if _is_pandas(kind, "PeriodDtype")]
    return table.assign(**{name: table[name].dt.start_time for name in periods})
