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
from ._accuracy import crps, diebold_mariano, encompassing, model_confidence_set
from ._analysis import agreement, data, fit, forecast, inspect, test
from ._backtest import backtest
from ._display import Figure, Report, Table
from ._methods import Method
from ._model import Model, load
from ._remodel import calibrate, join
from ._results import Fit, ModelResult, ModelWarning, PanelFit, Result, TestResult
from ._scenarios import Scenarios
from ._sets import check, subset
from ._study import Statistic, study
from ._worlds import worlds

__all__ = [
    "Figure",
    "Fit",
    "Method",
    "Model",
    "ModelResult",
    "ModelWarning",
    "PanelFit",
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
    "crps",
    "data",
    "diebold_mariano",
    "encompassing",
    "fit",
    "forecast",
    "inspect",
    "join",
    "load",
    "model_confidence_set",
    "study",
    "subset",
    "test",
    "worlds",
]
__version__: str = _native.VERSION


def __getattr__(name: str) -> ModuleType:
    # Dask is optional and slow to import.
    if name == "dask":
        return importlib.import_module("pathmill.dask")
    raise AttributeError(f"module 'pathmill' has no attribute {name!r}")
