"""Runs on a Dask cluster, with the same bits as on one machine.

A path depends only on the model, the seed and its number. So a task is a range of paths or of
replications, and Dask may run it anywhere, or again if a worker is lost. Tasks go to Dask's current
scheduler, such as an open `distributed.Client`. Each takes one thread unless `threads` is given.
"""

from __future__ import annotations

import contextlib
import operator
from collections.abc import Sequence
from typing import Any, Unpack

from ._backtest import PreparedContest
from ._keywords import BacktestKeywords, SimulateKeywords
from ._methods import Answer, Method
from ._model import ModelSource, load
from ._options import takes
from ._results import Result
from ._scenarios import Quantiles, Scenarios, summary_options
from ._series import Columns, Data
from ._study import Prepared, Statistics, StudySource

try:
    import dask
    import dask.dataframe as dd
    import pandas as pd
except ImportError as missing:
    remedy = 'install the extra `dask`, as in `pip install ".[dask]"`'
    raise ImportError(f"pathmill.dask needs Dask\nhelp: {remedy}") from missing

__all__ = ["backtest", "simulate", "study", "summary"]

_MAX_TASKS = 1_000_000
# Of a partition, which makes about 130 MB.
_CELLS_PER_PARTITION = 16_000_000
# Of all variables in one task of a summary, which is a few seconds' work.
_STEPS_PER_TASK = 400_000_000
_STUDY_TASKS = 64

# A history as bytes, the horizon, the length of the estimation sample, and the interval.
_Request = tuple[bytes, int, int, float]


def _size(name: str, given: int | None, default: int, total: int) -> int:
    """The size of a task: as given, or the default, raised to keep within the limit on tasks."""
    least = -(-total // _MAX_TASKS)
    if given is None:
        return max(default, least)
    if operator.index(given) < least:
        remedy = f"give {least:,} or more, for at most {_MAX_TASKS:,} tasks"
        raise ValueError(f"`{name}` cannot be {given}\nhelp: {remedy}")
    return min(operator.index(given), total)


def _ranges(total: int, size: int) -> list[tuple[int, int]]:
    return [(start, min(start + size, total)) for start in range(0, total, size)]


def _scenarios(model: ModelSource, data: Data, options: SimulateKeywords) -> Scenarios:
    on_one_thread: SimulateKeywords = {**options, "threads": options.get("threads") or 1}
    if "shocks" in options:
        raise TypeError("given shocks are for one machine\nhelp: use `Model.simulate`")
    return load(model).simulate(data=data, **on_one_thread)


def _partition(paths: tuple[int, int], scenarios: Scenarios) -> pd.DataFrame:
    frame = scenarios._part(*paths).to_pandas()
    frame.index = pd.RangeIndex(*(path * scenarios.horizon for path in paths))
    return frame


@takes("run", "machine", "data")
def simulate(
    model: ModelSource,
    *,
    paths_per_partition: int | None = None,
    data: Data = None,
    **options: Unpack[SimulateKeywords],
) -> dd.DataFrame:
    """A lazy DataFrame in the long layout, whose partitions are ranges of paths.

        pathmill.dask.simulate(model, paths=10_000_000).to_parquet("run", write_index=False)

    Args:
        model: A Model, a model file or a dict.
        paths_per_partition: By default, as many as make about 130 MB.
        data: A series from whose end the model starts.
    """
    scenarios = _scenarios(model, data, options)
    columns, horizon = scenarios._native.columns(), scenarios.horizon
    default = _CELLS_PER_PARTITION // (horizon * len(columns))
    size = _size("paths_per_partition", paths_per_partition, default, scenarios.paths)
    ranges = _ranges(scenarios.paths, size)
    kinds = {name: "int64" if name in ("scenario", "step") else "float64" for name in columns}
    return dd.from_map(
        _partition,
        ranges,
        args=[scenarios],
        meta=pd.DataFrame(columns=columns, index=pd.RangeIndex(0)).astype(kinds),
        divisions=[*(start * horizon for start, _ in ranges), scenarios.paths * horizon - 1],
        label="pathmill-simulate",
    )


def _share(scenarios: Scenarios, order: bytes, start: int, end: int) -> bytes:
    return scenarios._native.share(order, start, end, scenarios._machine)


@takes("run", "machine", "data")
def summary(
    model: ModelSource,
    *,
    quantiles: Quantiles = None,
    steps: Sequence[int] | int | None = None,
    paths_per_task: int | None = None,
    data: Data = None,
    **options: Unpack[SimulateKeywords],
) -> Result:
    """What `model.simulate(...).summary()` gives, exact quantiles included. It runs at once.

    Args:
        model: A Model, a model file or a dict.
        quantiles: Their probabilities, or "none"; seven from 0.005 to 0.995 by default.
        steps: The steps to summarise, counted from 1; all by default.
        paths_per_task: It is rounded up to blocks of 1,024; by default, a few seconds' work.
        data: A series from whose end the model starts.
    """
    scenarios = _scenarios(model, data, options)
    default = _STEPS_PER_TASK // (scenarios.horizon * len(scenarios.variables))
    size = _size("paths_per_task", paths_per_task, default, scenarios.paths)

    def execute(order: bytes, ranges: list[tuple[int, int]]) -> Sequence[bytes]:
        shared = [dask.delayed(value, traverse=False) for value in (scenarios, order)]
        return list(dask.compute(*(dask.delayed(_share)(*shared, *paths) for paths in ranges)))

    outcome = scenarios._native.summary_by(summary_options(quantiles, steps), size, execute)
    return Result(outcome, "{}", scenarios.data_notes)


def _study_part(study: Prepared, start: int, end: int) -> bytes:
    return study.native.run_part(start + 1, end, study.statistics, study.machine)


def study(
    source: StudySource = None,
    *,
    statistics: Statistics = None,
    replications_per_task: int | None = None,
    **keys: Any,
) -> Result:
    """What `pathmill.study` gives, from tasks that each run some replications of every cell.

    Args:
        source: A study file, or a dict with its keys. Workers need none of its files.
        statistics: As for `pathmill.study`.
        replications_per_task: By default, as many as make 64 tasks.
        **keys: As for `pathmill.study`.
    """
    prepared = Prepared(source, statistics, {**keys, "threads": keys.get("threads") or 1})
    prepared.native.check(prepared.statistics, prepared.machine)
    total = prepared.native.replications()
    size = _size("replications_per_task", replications_per_task, -(-total // _STUDY_TASKS), total)
    shared = dask.delayed(prepared, traverse=False)
    parts = dask.compute(*(dask.delayed(_study_part)(shared, *at) for at in _ranges(total, size)))
    return Result(prepared.native.merge(parts, prepared.statistics, "{}"), "{}")


def _answers(method: Method, requests: list[_Request]) -> list[Answer]:
    return [method._answer(*request) for request in requests]


def _requests(contest: PreparedContest) -> dict[str, list[_Request]]:
    """What the contest will ask each of its Python methods, which a rehearsal shows."""
    asked: dict[str, dict[_Request, None]] = {label: {} for label in contest.entrants.methods}

    def stand_in(label: str | None) -> Any:
        def answer(history: bytearray, horizon: int, sample: int, cover: float) -> Answer:
            if label is not None:
                asked[label][bytes(history), horizon, sample, cover] = None
            return [0.0] * horizon, None, []

        return answer

    own = [(label, holds, stand_in(label)) for label, holds, _ in contest.entrants.functions()]
    # Its scores are of no interest, and a true fault comes again in the real run.
    with contextlib.suppress(RuntimeError, ValueError):
        contest.native.run([("", False, stand_in(None)), *own], True, contest.machine)
    return {label: list(requests) for label, requests in asked.items()}


@takes("backtest", "data", "machine")
def backtest(
    data: Data,
    *,
    columns: Columns = None,
    switch_data: Data = None,
    forecasts_per_task: int | None = None,
    **options: Unpack[BacktestKeywords],
) -> Result:
    """What `pathmill.backtest` gives, with the forecasts of its Python methods made by tasks.

    The built-in methods and the scoring run here, on every core unless `threads` is given.

    Args:
        data: As for `pathmill.backtest`.
        columns: As for `pathmill.backtest`.
        switch_data: As for `pathmill.backtest`.
        forecasts_per_task: By default, as many as make 64 tasks for each method.
    """
    contest = PreparedContest(data, columns, switch_data, options)
    asked, tasks = _requests(contest), {}
    for label, requests in asked.items():
        total = max(len(requests), 1)
        size = _size("forecasts_per_task", forecasts_per_task, -(-total // _STUDY_TASKS), total)
        method = dask.delayed(contest.entrants.methods[label], traverse=False)
        parts = (dask.delayed(requests[a:b], traverse=False) for a, b in _ranges(total, size))
        tasks[label] = [dask.delayed(_answers)(method, part) for part in parts]
    (done,) = dask.compute(tasks)

    def recall(label: str) -> Any:
        answers = dict(zip(asked[label], (a for part in done[label] for a in part), strict=True))
        return lambda history, horizon, sample, cover: answers[
            bytes(history), horizon, sample, cover
        ]

    functions = contest.entrants.functions()
    return contest.run([(label, holds, recall(label)) for label, holds, _ in functions])
