"""A Monte Carlo engine for nonlinear time series.

    import pathmill

    fit = pathmill.fit("seasetar", prices, transform="log-diff")
    scenarios = fit.model.simulate(paths=100_000, horizon=360, seed=1)
    scenarios.summary().to_pandas()

Functions have the names of the commands, keywords those of the flags, and results the same bits.
Bad input raises ValueError, diverging paths ArithmeticError, a failed write OSError, and work
that fails on sound input RuntimeError.
"""

import importlib
from types import ModuleType

from . import _native
from ._analysis import agreement, backtest, data, fit, forecast, inspect, test
from ._display import Figure, Report, Table
from ._model import Model, load
from ._remodel import calibrate, join
from ._results import Fit, ModelResult, ModelWarning, Result, TestResult
from ._scenarios import Scenarios
from ._sets import check, subset
from ._study import Statistic, study

__all__ = [
    "Figure",
    "Fit",
    "Model",
    "ModelResult",
    "ModelWarning",
    "Report",
    "Result",
    "Scenarios",
    "Statistic",
    "Table",
    "TestResult",
    "agreement",
    "backtest",
    "calibrate",
    "check",
    "data",
    "fit",
    "forecast",
    "inspect",
    "join",
    "load",
    "study",
    "subset",
    "test",
]
__version__: str = _native.VERSION


def __getattr__(name: str) -> ModuleType:
    # Dask is optional and slow to import.
    if name == "dask":
        return importlib.import_module("pathmill.dask")
    raise AttributeError(f"module 'pathmill' has no attribute {name!r}")
