"""The fit of a yield curve."""

from __future__ import annotations

from collections.abc import Mapping

from . import _native
from ._model import with_model
from ._options import Keys, encode, sort_keywords
from ._results import Fit
from ._series import Columns, Data, notes_of, read_one, read_yields


def fit_curve(
    data: Data, columns: Columns, others: Mapping[str, Data], switch: str | None, options: Keys
) -> Fit:
    transforms = options.pop("transform", None) or {}
    if not isinstance(transforms, Mapping) or "column" in options:
        remedy = "choose them with `columns`; `transform` is a dict for the series in `others`"
        raise ValueError(f"a curve is fitted to several columns as they are\nhelp: {remedy}")
    curve, fitting, reading, machine = sort_keywords(options, "curve", "fit", "data", "machine")
    named = [(str(name), read_one(source, reading)) for name, source in others.items()]
    steps = {
        name: own.split(",") if isinstance(own, str) else own for name, own in transforms.items()
    }
    yields, settings = read_yields(data, columns, reading), (encode(curve), encode(fitting))
    outcome = _native.fit_curve(yields, named, encode(steps), switch, settings, encode(machine))
    notes = notes_of([*yields, *(series for _, series in named)])
    return with_model(Fit(outcome, encode(machine), notes), outcome)
