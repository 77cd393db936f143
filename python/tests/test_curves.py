"""Curves, Sobol sampling and a focus give the command's answers from Python."""

from pathlib import Path

import numpy as np
import pandas as pd
import pathmill
import pyarrow as pa
import pytest

FOCUS = "growth(prices, 2y):0.995"


@pytest.mark.filterwarnings("ignore::pathmill.ModelWarning")
def test_a_frame_of_yields_gives_the_model_of_the_command(command):
    flags = "--from 1990 --name ust --percent --dynamics var --order 2 -o command.toml"
    others = "prices=data/us-cpi.csv --transform prices=log-diff"
    command(f"fit curve data/us-treasury.csv {others} {flags}")
    frame = pd.read_csv("data/us-treasury.csv", index_col=0, parse_dates=True)
    settings = {"from_": 1990, "name": "ust", "percent": True, "dynamics": "var", "order": 2}
    prices = {"others": {"prices": "data/us-cpi.csv"}, "transform": {"prices": "log-diff"}}
    fitted = pathmill.fit("curve", frame, **prices, **settings).model
    ours, theirs = (
        model.simulate(paths=8, horizon=24).to_numpy()
        for model in (fitted, pathmill.load("command.toml"))
    )
    np.testing.assert_array_equal(ours, theirs)


def test_other_series_are_only_for_a_curve():
    with pytest.raises(ValueError, match="`others` is for"):
        pathmill.fit("ar", "data/lynx.csv", others={"prices": "data/us-cpi.csv"})


def test_a_curve_starts_from_a_frame_as_from_its_file():
    model, file = pathmill.load("us-economy.toml"), Path("data/us-treasury-2025-09.csv")
    frame = pd.read_csv(file, index_col=0, parse_dates=True)
    rest = {"prices": "data/us-cpi.csv", "tips": "data/us-tips-2025-09.csv"}
    ours, theirs = (
        model.simulate(data={**rest, "ust": source}, paths=4, horizon=6).to_numpy("ust_10y")
        for source in (frame, file)
    )
    np.testing.assert_array_equal(ours, theirs)


def test_a_focus_gives_its_weights_by_every_route(command, inflation):
    flags = f"--paths 300 --horizon 24 --sampling sobol --focus '{FOCUS}'"
    command(f"simulate us-inflation.toml {flags} -o set.parquet")
    scenarios = inflation.simulate(paths=300, horizon=24, sampling="sobol", focus=FOCUS)
    stored = pd.read_parquet("set.parquet")
    pd.testing.assert_frame_equal(scenarios.to_pandas(), stored, check_dtype=False)
    np.testing.assert_array_equal(pa.table(scenarios)["weight"], stored["weight"])
    np.testing.assert_array_equal(scenarios.weights, stored["weight"][::24])
    assert inflation.simulate(paths=300, horizon=24, sampling="sobol").weights is None
