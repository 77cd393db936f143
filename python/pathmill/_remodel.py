"""Models that are made from other models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from . import _native
from ._keywords import CalibrateKeywords, JoinKeywords
from ._model import ModelSource, load, with_model
from ._options import Keys, encode, is_path, plain, sort_keywords, takes
from ._results import ModelResult, warn
from ._series import Data
from ._start import read_start


@takes("calibrate", "run", "machine", "data")
def calibrate(
    model: ModelSource, *, data: Data = None, **options: Unpack[CalibrateKeywords]
) -> ModelResult:
    """Moves a model until its means, volatilities, quantiles or shares meet targets.

        pathmill.calibrate(model, target={"inflation": 0.002}).model

    In a dict of targets, a number is a long-run mean, a list has a mean for each step, and a dict
    has means at the steps that are its keys. A key may be "MEASURE:STATISTIC".

    Args:
        model: A Model, a model file or a dict.
        data: What the model starts from first, as for `Model.simulate`.
    """
    given: Keys = dict(options)
    if isinstance(targets := plain(given.get("target"), "target"), dict):
        given["target"] = {name: _as_text(means) for name, means in targets.items()}
    aims, run, machine, reading = sort_keywords(given, "calibrate", "run", "machine", "data")
    native = load(model)._native
    start, notes = read_start(native, data, reading)
    native, more, warnings = native.continued(start)
    for warning in warnings:
        warn(warning)
    outcome = _native.calibrate(native, encode(aims), encode(run), encode(machine))
    return with_model(ModelResult(outcome, encode(machine), notes + more), outcome)


def _as_text(means: Any) -> str:
    if isinstance(means, dict):
        means = [f"{step}:{mean}" for step, mean in means.items()]
    return ",".join(map(str, means)) if isinstance(means, list) else str(means)


@takes("join", "machine")
def join(
    models: Sequence[ModelSource] | Mapping[str, ModelSource], **options: Unpack[JoinKeywords]
) -> ModelResult:
    """Joins fitted models into one, with correlations estimated from their residuals.

        pathmill.join({"uk": uk.model, "us": us.model}, copula="t").model

    Args:
        models: Models, model files or dicts, in the order in which their variables are computed.
            Variables whose names clash take their model's name as a prefix: its key if `models` is
            a dict, or else the stem of its file, or else `model1`, `model2` and so on.
    """
    joining, machine = sort_keywords(options, "join", "machine")
    if isinstance(models, Mapping):
        named = list(models.items())
    elif isinstance(models, list | tuple):
        named = [(_name(model, at), model) for at, model in enumerate(models, 1)]
    else:
        raise TypeError("there is nothing to join\nhelp: give a list or a dict of models")
    natives = [(str(name), load(model)._native) for name, model in named]
    outcome = _native.join(natives, encode(joining), encode(machine))
    return with_model(ModelResult(outcome, encode(machine)), outcome)


def _name(model: ModelSource, position: int) -> str:
    return Path(model).stem if is_path(model) else f"model{position}"
