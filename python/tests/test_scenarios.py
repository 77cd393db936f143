import pickle
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pathmill
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

RUN = {"paths": 3_001, "horizon": 360, "seed": 7, "first_path": 12}
FLAGS = "--paths 3001 --horizon 360 --seed 7 --first-path 12"


def test_every_reader_gets_the_rows_that_the_command_writes(inflation, command):
    command(f"simulate us-inflation.toml {FLAGS} -o run.parquet")
    written, scenarios = pq.read_table("run.parquet"), inflation.simulate(**RUN)
    streamed = pa.table(scenarios)
    assert streamed.equals(written)
    assert streamed.column(0).num_chunks > 2
    assert (
        pathmill.Model.from_toml(streamed.schema.metadata[b"pathmill.model"].decode()) == inflation
    )
    assert pl.DataFrame(scenarios).equals(pl.from_arrow(written))
    query = "select count(*), max(prices), max(scenario) from scenarios"
    highest = written["prices"].to_numpy().max()
    assert duckdb.sql(query).fetchall() == [(3_001 * 360, highest, 3_012)]
    pd.testing.assert_frame_equal(scenarios.to_pandas(), written.to_pandas(), check_exact=True)
    for at, name in enumerate(["inflation", "prices"]):
        expected = written[name].to_numpy().reshape(3_001, 360)
        assert np.array_equal(scenarios.to_numpy(name), expected)
        assert np.array_equal(scenarios.to_numpy()[..., at], expected)


def test_a_summary_is_the_commands_and_agrees_with_numpy(inflation, command):
    scenarios = inflation.simulate(**RUN)
    summary = scenarios.summary(quantiles=[0.1, 0.5], measure="growth(prices, 1y)")
    flags = f"{FLAGS} --quantiles 0.1,0.5 --measure 'growth(prices, 1y)'"
    assert summary.to_dict() == command.json(f"simulate us-inflation.toml {flags}")
    prices, paths = summary.to_pandas().query("variable == 'prices'"), scenarios.to_numpy("prices")
    assert np.array_equal(prices["q0.1"], np.quantile(paths, 0.1, axis=0))
    np.testing.assert_allclose(prices["sd"], paths.std(axis=0, ddof=1), rtol=1e-11)
    assert summary.table_names == ["summary", "measures"]
    assert scenarios.summary(quantiles="none", steps=12).table().columns[-1] == "max"


def test_files_are_the_commands(inflation, command):
    layout = "--layout wide --every 12 --combine inflation=sum,prices=last"
    command(f"simulate us-inflation.toml --paths 9 -o theirs.csv {layout}")
    combine = {"inflation": "sum", "prices": "last"}
    files = inflation.simulate(paths=9).write("ours.csv", layout="wide", every=12, combine=combine)
    assert files == [Path("ours.inflation.csv"), Path("ours.prices.csv")]
    assert files[1].read_bytes() == Path("theirs.prices.csv").read_bytes()


def test_given_shocks_follow_the_recursion(ar):
    shocks = np.array([[1.0, 0, 0], [2, 1, -4]])
    scenarios = ar.simulate(shocks={"x": shocks})
    shocks[:] = 0
    for copy in (scenarios, pickle.loads(pickle.dumps(scenarios))):
        assert np.asarray(copy).tolist() == [[1, 0.5, 0.25], [2, 2, -3]]
    Path("shocks.csv").write_text("scenario,step,x\n1,1,4\n1,2,1\n")
    assert ar.simulate(shocks="shocks.csv").to_numpy().tolist() == [[4, 3]]


def test_data_start_a_run(inflation, command):
    scenarios = inflation.simulate(data="data/us-cpi.csv", to=2019, paths=50, horizon=3)
    flags = "--data data/us-cpi.csv --to 2019 --paths 50 --horizon 3"
    assert scenarios.summary().to_dict() == command.json(f"simulate us-inflation.toml {flags}")
    assert scenarios.model.start == "2020-01"


def test_the_machine_changes_no_bit(inflation):
    plain = inflation.simulate(paths=300, threads=1, simd="scalar").to_numpy()
    assert np.array_equal(plain, inflation.simulate(paths=300, threads=3).to_numpy())


def test_diverged_paths_raise_unless_they_are_kept(fragile):
    scenarios = fragile.simulate(paths=500, horizon=20)
    for use in (scenarios.to_numpy, scenarios.to_pandas, scenarios.summary):
        with pytest.raises(ArithmeticError, match="paths diverged"):
            use()
    with pytest.raises(pa.ArrowException, match="paths diverged"):
        pa.table(scenarios)
    assert "paths diverged" in scenarios._repr_html_()
    kept = fragile.simulate(paths=500, horizon=20, keep_diverged=True)
    with pytest.warns(pathmill.ModelWarning, match="paths diverged") as caught:
        diverged = kept.summary().diverged
    assert caught[0].filename == __file__
    assert diverged == np.isnan(kept.to_numpy()[:, -1]).sum() > 0
    assert pa.table(kept)["x"].null_count == np.isnan(kept.to_numpy()).sum()


def test_a_run_too_large_to_hold_is_refused_but_streams(ar):
    scenarios = ar.simulate(paths=10**12, horizon=100)
    for use in (scenarios.to_numpy, scenarios.to_pandas):
        with pytest.raises(ValueError, match="do not fit in memory"):
            use()
    first = pa.RecordBatchReader.from_stream(scenarios).read_next_batch()
    assert np.array_equal(first["x"][:100], ar.simulate(paths=1, horizon=100).to_numpy()[0])
    assert "first 2,000 paths" in scenarios._repr_html_()


def test_a_dict_is_a_model_file(inflation):
    assert pathmill.load(inflation.to_dict()) == inflation
    variable = {"name": "x", "model": "ar", "sigma": np.float32(2), "label": None}
    model = pathmill.load({"variable": [{**variable, "ar": {np.int64(12): 0.5}}]})
    text = '[[variable]]\nname = "x"\nmodel = "ar"\nsigma = 2.0\nar = { 12 = 0.5 }'
    assert model == pathmill.Model.from_toml(text)
    assert model != inflation
