"""A cluster of worker processes on loopback gives the bits of one machine."""

import os
import re
import signal
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pathmill
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

MANUAL = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "processes": True,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        "local_directory": str(tmp_path_factory.mktemp("workers")),
    }
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        yield client


class KillOnce(WorkerPlugin):
    """The first worker to start its third task is killed, with the results that it holds."""

    def __init__(self, mark):
        self.mark, self.started = mark, 0

    def transition(self, key, start, finish, **_):
        self.started += finish == "executing"
        if self.started == 3:
            try:
                self.mark.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


@pytest.fixture
def losing_a_worker(client, tmp_path):
    client.wait_for_workers(2)
    before = set(client.run(os.getpid).values())
    client.register_plugin(KillOnce(tmp_path / "killed"), name="kill")
    yield
    assert (tmp_path / "killed").exists()
    client.wait_for_workers(2)
    client.unregister_worker_plugin("kill")
    assert len(before - set(client.run(os.getpid).values())) == 1


@pytest.mark.usefixtures("losing_a_worker")
def test_partitions_are_path_ranges(inflation, tmp_path):
    run = {"paths": 2_005, "horizon": 24, "seed": 5, "first_path": 4, "antithetic": True}
    frame = pathmill.dask.simulate(inflation, paths_per_partition=251, **run)
    assert frame.npartitions == 8
    frame.to_parquet(tmp_path / "run", write_index=False)
    expected = inflation.simulate(**run).to_pandas()
    pd.testing.assert_frame_equal(pd.read_parquet("run"), expected, check_exact=True)
    pd.testing.assert_frame_equal(frame.loc[6_000:6_100].compute(), expected.loc[6_000:6_100])


@pytest.mark.usefixtures("client")
def test_a_frame_is_lazy(ar):
    frame = pathmill.dask.simulate(ar, paths=10**9, horizon=12)
    assert frame.head(12)["x"].tolist() == ar.simulate(paths=1, horizon=12).to_numpy()[0].tolist()
    with pytest.raises(ValueError, match="`paths_per_partition` cannot be 0"):
        pathmill.dask.simulate(ar, paths_per_partition=0)


@pytest.mark.usefixtures("losing_a_worker")
def test_a_summary_with_exact_quantiles(inflation):
    run = {"paths": 100_003, "horizon": 36, "seed": 2, "first_path": 700}
    summary = pathmill.dask.summary(inflation, paths_per_task=5_000, **run)
    assert summary == inflation.simulate(**run).summary()
    expected = np.quantile(inflation.simulate(**run).to_numpy("prices"), 0.995, axis=0)
    assert summary.variables[1]["quantiles"][-1] == expected.tolist()


@pytest.mark.parametrize("paths", [1, 1_024, 1_025, 9_000])
@pytest.mark.parametrize("quantiles", ["none", [0, 0.3, 0.5, 1]])
def test_summaries_with_ties_gaps_and_any_size(paths, quantiles):
    floored = {"name": "floored", "model": "ar", "sigma": 1, "floor": 0}
    fragile = {"name": "fragile", "model": "formula", "formula": "sqrt(shock + 3 - step / 3)"}
    constant = {"name": "constant", "model": "formula", "formula": "2"}
    model = pathmill.Model({"variable": [floored, fragile, constant]})
    run = {"paths": paths, "horizon": 20, "keep_diverged": True}
    with dask.config.set(scheduler="sync"), pytest.warns(pathmill.ModelWarning):
        split = pathmill.dask.summary(
            model, quantiles=quantiles, paths_per_task=1, threads=2, **run
        )
        assert split == model.simulate(**run).summary(quantiles=quantiles)


@pytest.mark.usefixtures("client")
def test_diverged_paths_are_counted_over_all_workers(fragile):
    with pytest.raises(ArithmeticError) as alone:
        fragile.simulate(paths=9_000, horizon=5).summary()
    with pytest.raises(ArithmeticError, match=re.escape(str(alone.value))):
        pathmill.dask.summary(fragile, paths=9_000, horizon=5, paths_per_task=2_000)


@pytest.mark.usefixtures("losing_a_worker")
def test_a_study_with_a_python_statistic():
    file = "studies/stur-table-1.3.toml"
    keys = {"replications": 1_000, "n": 60, "statistics": {"top": lambda rows: rows.max(axis=1)}}
    keys["tests"] = ["lmt", {"name": "top", "critical": 5}]
    assert pathmill.dask.study(file, replications_per_task=130, **keys) == pathmill.study(
        file, **keys
    )


@pytest.mark.usefixtures("client")
@pytest.mark.filterwarnings("ignore::pathmill.ModelWarning")
def test_a_system_with_draws_and_its_study():
    files = ["data/us-cpi.csv", "data/us-unemployment.csv"]
    keys = {"from_": 1960, "to": 2019, "transform": {"cpi": "log-diff"}, "order": 2}
    model = pathmill.fit("tvar", files, draws=20, **keys).model
    run = {"paths": 3_001, "horizon": 12, "seed": 3}
    whole = model.simulate(**run)
    assert pathmill.dask.summary(model, paths_per_task=1_024, **run) == whole.summary()
    frame = pathmill.dask.simulate(model, paths_per_partition=700, **run).compute()
    pd.testing.assert_frame_equal(frame, whole.to_pandas(), check_exact=True)
    model.save("system.toml")
    study = {"kind": "critical-values", "n": 80, "replications": 300}
    study |= {"process": {"file": "system.toml"}, "tests": [{"name": "threshold-var", "order": 1}]}
    assert pathmill.dask.study(study, replications_per_task=70) == pathmill.study(study)


@pytest.mark.usefixtures("client")
def test_the_manual_runs(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (MANUAL / "clusters.md").read_text(), re.DOTALL)
    # The first block opens a cluster. Workers do not follow this test into its folder.
    code = "\n".join(blocks[1:]).replace('"scenarios"', repr(str(tmp_path / "scenarios")))
    exec(code, {"pathmill": pathmill})
    assert pd.read_parquet("scenarios", columns=["scenario"])["scenario"].max() == 20_000


@pytest.mark.parametrize("focus", [{}, {"focus": "growth(prices, 2y):0.995"}])
def test_sobol_paths_and_weights_do_not_depend_on_the_split(client, inflation, focus):
    run = {"paths": 2500, "horizon": 24, "sampling": "sobol", **focus}
    local = inflation.simulate(**run)
    frame = pathmill.dask.simulate(inflation, paths_per_partition=700, **run).compute()
    pd.testing.assert_frame_equal(frame, local.to_pandas(), check_exact=True)
    summary = pathmill.dask.summary(inflation, paths_per_task=1024, **run)
    assert summary.to_dict() == local.summary().to_dict()
