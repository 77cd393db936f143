"""Scores and tests of forecasts, apart from a backtest."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from . import _native
from ._series import floats


@dataclass(frozen=True)
class DieboldMariano:
    """A test that two methods forecast equally well.

    Attributes:
        statistic: Below 0, the first method is the better.
        p_value: Two-sided.
        fell_back: Whether the variance was negative, so that the test is that for one step.
    """

    statistic: float
    p_value: float
    fell_back: bool


@dataclass(frozen=True)
class Encompassing:
    """The F test that no rival adds anything to a forecast, and Harvey and Newbold's robust MS*."""

    statistic: float
    p_value: float
    robust_statistic: float | None
    robust_p_value: float | None


@dataclass(frozen=True)
class ConfidenceSet:
    """A model confidence set.

    Attributes:
        included: The methods that cannot be told from the best.
        p_values: For each method, that of the hypothesis that it is among the best.
    """

    included: list[Any]
    p_values: dict[Any, float]


def _list(values: Any, name: str) -> list[float]:
    array = floats(values, name)
    if array.ndim != 1:
        raise ValueError(f"`{name}` has the shape {array.shape}\nhelp: give a list of numbers")
    return list(array.tolist())


def _by_method(values: Any, name: str) -> dict[Any, list[float]]:
    """The lists of a dict, the columns of a frame or a matrix, or else one list."""
    if isinstance(values, Mapping):
        return {key: _list(own, name) for key, own in values.items()}
    if hasattr(values, "columns"):
        return {key: _list(values[key], name) for key in values.columns}
    array = floats(values, name)
    columns = array.T if array.ndim == 2 else [array]
    return {at: _list(own, name) for at, own in enumerate(columns)}


def diebold_mariano(
    errors: Any,
    rival: Any,
    horizon: int = 1,
    *,
    loss: Literal["squared", "absolute"] = "squared",
    bartlett: bool = False,
) -> DieboldMariano:
    """Tests the errors of two methods at the same origins for equal accuracy.

    It has the small-sample correction of Harvey, Leybourne and Newbold.

    Args:
        errors: The outcomes less one method's forecasts.
        rival: The same for the other method.
        horizon: How many steps ahead they were made.
        loss: What an error costs.
        bartlett: Taper the autocovariances, which keeps the variance positive.
    """
    lists = _list(errors, "errors"), _list(rival, "rival")
    return DieboldMariano(**json.loads(_native.diebold_mariano(*lists, horizon, loss, bartlett)))


def encompassing(errors: Any, rivals: Any, horizon: int = 1) -> Encompassing:
    """Tests whether the forecast with these errors encompasses its rivals.

    Args:
        errors: The outcomes less one method's forecasts.
        rivals: The errors of one rival; or of several, as a dict, a list of lists, or the columns
            of a frame or a matrix.
        horizon: How many steps ahead they were made.
    """
    if isinstance(rivals, list | tuple) and rivals and hasattr(rivals[0], "__len__"):
        rivals = dict(enumerate(rivals))
    others = list(_by_method(rivals, "rivals").values())
    found = _native.encompassing(_list(errors, "errors"), others, horizon)
    return Encompassing(**json.loads(found))


def crps(draws: Any, actual: Any) -> Any:
    """The continuous ranked probability score of simulated forecasts. Lower is better.

    Args:
        draws: Draws of one value, or paths with one in each row.
        actual: The outcome, or one for each step of the paths. The result has its shape.
    """
    import numpy as np

    paths, outcomes = floats(draws, "draws"), floats(actual, "actual")
    if paths.ndim not in (1, 2) or paths.shape[1:] != outcomes.shape:
        cause = f"draws of the shape {paths.shape} do not fit outcomes of {outcomes.shape}"
        raise ValueError(f"{cause}\nhelp: give a row for each path, and a column for each outcome")
    if paths.ndim == 1:
        return _native.crps(paths.tolist(), float(outcomes))
    return np.array(list(map(_native.crps, paths.T.tolist(), outcomes.tolist())))


def model_confidence_set(
    losses: Any,
    *,
    confidence: float = 0.9,
    block: int | None = None,
    replications: int = 1000,
    seed: int = 1,
) -> ConfidenceSet:
    """The methods that cannot be told from the best, after Hansen, Lunde and Nason (2011).

    Args:
        losses: A frame or a matrix with a column for each method, or a dict of lists.
        confidence: The probability that the set holds the best methods.
        block: The mean length of the bootstrap's blocks; by default the root of the number of
            rows. Give 1 where the rows are independent.
        replications: The number of bootstrap samples.
        seed: Their seed.
    """
    if not 0 < confidence < 1:
        remedy = "give a probability between 0 and 1, such as 0.9"
        raise ValueError(f"`confidence` cannot be {confidence}\nhelp: {remedy}")
    lists = _by_method(losses, "losses")
    if block is None:
        block = math.isqrt(max(map(len, lists.values()), default=1))
    found = _native.model_confidence_set(list(lists.values()), block, replications, seed)
    p_values = dict(zip(lists, found, strict=True))
    included = [name for name, p_value in p_values.items() if p_value + confidence > 1 + 1e-12]
    return ConfidenceSet(included, p_values)
