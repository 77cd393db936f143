"""Models that are made from other models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from . import _native
from ._keywords import CalibrateKeywords, JoinKeywords
from ._model import ModelSource, load, with_model
from ._options import Keys, encode, is_path, plain, sort_keywords, takes
from ._results import ModelResult


@takes("calibrate", "run", "machine")
def calibrate(model: ModelSource, **options: Unpack[CalibrateKeywords]) -> ModelResult:
    """Shifts a model until its means meet targets.

        pathmill.calibrate(model, target={"inflation": 0.002}).model

    In a dict of targets, a number is a long-run mean, a list has a mean for each step, and a dict
    has means at the steps that are its keys.

    Args:
        model: A Model, a model file or a dict.
    """
    given: Keys = dict(options)
    if isinstance(targets := plain(given.get("target"), "target"), dict):
        given["target"] = {name: _as_text(means) for name, means in targets.items()}
    aims, run, machine = sort_keywords(given, "calibrate", "run", "machine")
    outcome = _native.calibrate(load(model)._native, encode(aims), encode(run), encode(machine))
    return with_model(ModelResult(outcome, encode(machine)), outcome)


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
