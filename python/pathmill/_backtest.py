"""Backtests."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Any, Unpack

from . import _native
from ._keywords import BacktestKeywords
from ._methods import Entrants
from ._options import Keys, encode, is_path, sort_keywords, takes
from ._panels import Switches, check_placed, listed_columns, read_panel, read_switches, sources_of
from ._results import Result
from ._series import Columns, Data, notes_of


class PreparedContest:
    """A contest with its data read."""

    def __init__(self, data: Data, columns: Columns, switch_data: Data, options: Mapping[str, Any]):
        given: Keys = dict(options)
        self.entrants = Entrants(given.pop("outside", None))
        given = self.entrants.contest(given)
        is_bare = switch_data is not None and given.get("switch_column") is None
        if is_bare or given.get("switch_column") is not None:
            given["switch_column"] = "switch_data" if is_bare else str(given["switch_column"])
        rules, reading, machine = sort_keywords(given, "backtest", "data", "machine")
        self.machine, outside = encode(machine), self.entrants.tables()
        if is_path(data) and os.fspath(data).lower().endswith(".toml"):
            if reading or columns is not None or switch_data is not None:
                remedy = "put options for reading in its [[series]] tables"
                raise ValueError(f"a contest file names its own data\nhelp: {remedy}")
            self.native = _native.Contest.load(data, encode(rules), outside)
            self.notes = self.native.notes()
            return
        sources = sources_of(data)
        check_placed(data, switch_data)
        series, unread = read_panel(sources, listed_columns(columns, reading), reading)

        def read_switch(column: str, transform: str) -> Switches:
            if switch_data is None and len(sources) > 1:
                raise ValueError("there are several sources of data\nhelp: give `switch_data`")
            source = sources[0] if switch_data is None else switch_data
            name = None if is_bare and column == "switch_data" else column
            return read_switches(source, name, json.loads(transform), reading)

        self.native = _native.Contest(series, unread, encode(rules), outside, read_switch)
        self.notes = notes_of(series)

    def run(self, functions: list[tuple[str, bool, Any]]) -> Result:
        outcome, warnings = self.native.run(functions, False, self.machine)
        return Result(outcome, self.machine, self.notes, warnings)


@takes("backtest", "data", "machine")
def backtest(
    data: Data,
    *,
    columns: Columns = None,
    switch_data: Data = None,
    **options: Unpack[BacktestKeywords],
) -> Result:
    """Scores methods of forecasting on the later part of a series, or of each series of a panel.

        pathmill.backtest(lynx, method=["random-walk", "setar order=2 delay=2"], horizons=[1, 2])

    A method may also be a Model, a dict such as `{"model": "ar", "order": 2}`, a `Method`, a
    function, a statsforecast model or an sktime forecaster, and `outside` may be a data frame. The
    result's tables are `scores`, `overall`, `forecasts`, `failures` and `left_out`.

    Args:
        data: A series, a list of data files, or a contest file whose settings the options override.
        columns: Run the contest on each of these columns, or "all".
        switch_data: Switch on this other series, or on its column `switch_column`.
    """
    contest = PreparedContest(data, columns, switch_data, options)
    return contest.run(contest.entrants.functions())
