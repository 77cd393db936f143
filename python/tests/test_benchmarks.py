"""Methods of one's own, other packages' forecasts, and panels."""

import pickle
import re
import warnings
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pathmill
import pytest
from arch.bootstrap import MCS
from distributed import Client, LocalCluster
from sktime.forecasting.exp_smoothing import ExponentialSmoothing
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import PolynomialTrendForecaster
from statsforecast import StatsForecast
from statsforecast.models import AutoETS, CrostonClassic, SeasonalNaive

LONG = {"series_column": "unique_id"}
STUDY = {
    "kind": "forecast",
    "replications": 12,
    "n": 30,
    "process": {"model": "ar", "ar": [0.6], "sigma": 1},
}


@pytest.fixture(scope="module")
def panel():
    rng = np.random.default_rng(1)

    def one(name, n):
        dates = pd.date_range("2000-01-31", periods=n, freq="ME")
        y = 50 + 3 * np.sin(np.arange(n) * np.pi / 6) + rng.normal(size=n).cumsum()
        return pd.DataFrame({"unique_id": name, "ds": dates, "y": y})

    return pd.concat([one("a", 60), one("b", 48), one("c", 55)], ignore_index=True)


def naive(history, horizon):
    return np.full(horizon, history[-1])


def forecasts(result, method, column="forecast"):
    frame = result.to_pandas("forecasts")
    return frame[frame["method"] == method][column].to_numpy()


def test_points_paths_and_quantiles_are_scored_on_what_they_give(panel):
    def paths(history, horizon):
        return history[-1] + np.linspace(-2, 2, 41)[:, None] + np.zeros(horizon)

    def quantiles(history, horizon):
        return {p: naive(history, horizon) + 3.6 * (p - 0.5) / 0.9 for p in (0.05, 0.5, 0.95)}

    methods = ["random-walk", naive, pathmill.Method(paths, label="fan"), quantiles]
    found = pathmill.backtest(panel, method=methods, holdout=4, **LONG).to_pandas("overall")
    assert list(found["method"]) == ["random-walk", "naive", "fan", "quantiles"]
    assert list(found["mase"]) == pytest.approx([found["mase"][0]] * 4)
    assert list(found["crps"].isna()) == [False, True, False, True]
    assert np.isnan(found["coverage"][1])
    assert found["coverage"][2] == found["coverage"][3]


def test_a_method_cannot_reach_or_spoil_the_data():
    def vandal(history, horizon):
        assert history.base is None
        assert list(history) == list(range(len(history)))
        history[:] = 0
        return [len(history)] * horizon

    assert pathmill.backtest(np.arange(30.0), method=vandal).overall[0]["mae"] == 0


def test_faults_are_counted_and_named_and_an_interrupt_ends_the_run():
    def moody(history, horizon):
        answers = {21: [np.nan], 22: [1, 2], 23: None, 24: "high", 25: {"low": [1]}}
        return 1 / (len(history) - 20) if len(history) not in answers else answers[len(history)]

    with pytest.warns(pathmill.ModelWarning, match="`moody` fails at 6 origins.*ZeroDivision"):
        result = pathmill.backtest(np.arange(30.0), method=moody, origins=10)
    causes = ["ZeroDivisionError", "not finite", "shape (2,)", "None", "real numbers", "'low'"]
    for cause, phrase in zip(result.to_pandas("failures")["cause"], causes, strict=True):
        assert phrase in cause
    assert result.overall[0]["n"] == 4

    def impatient(history, horizon):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pathmill.backtest(np.arange(30.0), method=impatient)
    with pytest.raises(KeyboardInterrupt):
        pathmill.study(STUDY, contest={"method": [impatient]})
    with pytest.raises(TypeError, match=r"AutoETS\(\)"):
        pathmill.backtest(np.arange(30.0), method=AutoETS)
    with pytest.raises(ValueError, match="two methods have the label `AutoETS`"):
        pathmill.backtest(np.arange(30.0), method=[AutoETS(), AutoETS(season_length=2)])


@pytest.mark.parametrize("refit", [True, False])
def test_statsforecast_scores_the_same_as_a_method_and_from_outside(panel, refit):
    models = [AutoETS(model="AAN", damped=False), SeasonalNaive(12)]
    made = StatsForecast(models, freq="ME").cross_validation(
        df=panel, h=3, n_windows=3, step_size=3, level=[90], refit=refit
    )
    own = [pathmill.Method(model, label=f"own {model}") for model in models]
    estimation = "expanding" if refit else "fixed"
    result = pathmill.backtest(panel, method=own, outside=made, estimation=estimation, **LONG)
    assert (result.horizons, result.overall[0]["n"]) == ([1, 2, 3], len(made))
    for name in ("AutoETS", "SeasonalNaive"):
        for column in ("forecast", "upper"):
            ours, theirs = (forecasts(result, label, column) for label in (f"own {name}", name))
            assert ours == pytest.approx(theirs, rel=1e-5)
    assert result.overall[2]["mae"] == pytest.approx((made["y"] - made["AutoETS"]).abs().mean())
    made.to_csv("made.csv")
    assert pathmill.backtest(panel, outside="made.csv", **LONG).overall[0]["mae"] == pytest.approx(
        result.overall[2]["mae"]
    )


def test_a_model_without_intervals_or_a_held_estimate_still_competes(panel):
    with pytest.warns(pathmill.ModelWarning, match="cannot hold an estimate"):
        result = pathmill.backtest(panel, method=CrostonClassic(), refit=3, **LONG)
    assert result.overall[0]["coverage"] is None
    assert result.table("failures").rows == []


def test_an_sktime_forecaster_that_ignores_new_values_is_estimated_anew():
    y = np.random.default_rng(2).normal(size=40).cumsum()
    contest = {"method": ExponentialSmoothing(), "origins": 3}
    with pytest.warns(pathmill.ModelWarning, match="cannot hold an estimate"):
        fixed = pathmill.backtest(y, estimation="fixed", **contest)
    assert fixed.overall[0]["msfe"] == pathmill.backtest(y, **contest).overall[0]["msfe"]


def test_a_series_that_lacks_a_switch_does_not_borrow_another():
    values = np.random.default_rng(3).normal(size=(160, 2))
    values[80:, 1] = np.nan
    frame = pd.DataFrame(values, columns=["y", "s"])
    frame = frame.assign(unique_id=np.repeat(["p", "q"], 80), ds=np.tile(range(1900, 1980), 2))
    keys = LONG | {"column": "y", "switch_column": "s"}
    with pytest.warns(pathmill.ModelWarning):
        fits = pathmill.fit("setar", frame, **keys)
    with pytest.warns(pathmill.ModelWarning):
        scores = pathmill.backtest(frame, method="setar", origins=2, **keys)
    assert list(fits.models) == ["p"]
    assert [one["series"] for one in scores.left_out] == ["q"]


def test_sktime_forecasters_are_methods():
    y = np.random.default_rng(2).normal(size=40).cumsum()
    methods = ["random-walk", NaiveForecaster(), PolynomialTrendForecaster()]
    for estimation, ends in [("expanding", [37, 38, 39]), ("fixed", [37] * 3)]:
        result = pathmill.backtest(y, method=methods, origins=3, estimation=estimation)
        assert forecasts(result, "NaiveForecaster") == pytest.approx(y[36:39])
        assert result.overall[1]["coverage"] is not None
        lines = [np.polyfit(range(end), y[:end], 1) for end in ends]
        expected = [np.polyval(line, t) for line, t in zip(lines, [37, 38, 39], strict=True)]
        assert forecasts(result, "PolynomialTrendForecaster") == pytest.approx(expected)


def test_a_cluster_gives_the_bits_of_one_machine(panel, tmp_path):
    def moody(history, horizon):
        return naive(history, horizon) if history[-1] < history.max() else 1 / 0

    methods = [lambda y, h: [y.mean()] * h, "ar order=1", AutoETS(model="ANN"), NaiveForecaster()]
    contest = {"method": [*methods, moody], "origins": 3, "window": 20, "refit": 2}
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **settings) as cluster,
        Client(cluster),
        warnings.catch_warnings(action="ignore", category=pathmill.ModelWarning),
    ):
        local = pathmill.study(STUDY, contest=contest)
        assert pathmill.dask.study(STUDY, contest=contest, replications_per_task=5) == local
        assert "ZeroDivisionError" in str(local)
        rules = {"combine": "equal", **contest, **LONG}
        found = pathmill.dask.backtest(panel, forecasts_per_task=4, **rules)
        assert found == pathmill.backtest(panel, **rules)


def test_tasks_make_each_python_forecast_once(panel):
    calls = []

    def counted(history, horizon):
        calls.append(len(history))
        return naive(history, horizon)

    with dask.config.set(scheduler="synchronous"):
        pathmill.dask.backtest(panel, method=["random-walk", counted], holdout=5, **LONG)
    assert sorted(calls) == [43, 50, 55]


def test_a_study_takes_methods_in_its_grid_and_forecasts_of_its_worlds():
    keys = STUDY | {"contest": {"method": ["random-walk"], "origins": 2}}
    values, origins = (table.to_pandas() for table in pathmill.worlds(keys))
    made = origins.merge(values, left_on=["series", "origin"], right_on=["series", "date"])
    made = made[["series", "origin", "horizon"]].assign(method="naive", forecast=made["value"])
    outside = pathmill.study(keys, outside=made)
    assert outside == pathmill.study(keys, contest={"method": ["random-walk", naive], "origins": 2})
    grid = {"contest.method": [["random-walk", naive], ["random-walk", "ar"]]}
    methods = pathmill.study(keys, grid=grid).to_pandas()["method"]
    assert list(methods.unique()) == ["random-walk", "naive", "ar"]
    with pytest.warns(pathmill.ModelWarning, match=r"pathmill\.Method"):
        pathmill.study(keys, statistics={"last": lambda rows: rows[:, -1]})


def test_the_confidence_set_has_the_p_values_of_arch():
    rng, count = np.random.default_rng(3), 20_000
    shocks = rng.normal(size=(251, 5))
    losses = pd.DataFrame(shocks[1:] + 0.5 * shocks[:-1], columns=list("abcde"))
    losses += np.array([0, 0.1, 0.2, 0.3, 0.9]) - losses.mean().to_numpy()
    theirs = MCS(losses, size=0.1, reps=count, seed=1)
    theirs.compute()
    ours = pathmill.model_confidence_set(losses, replications=count)
    assert ours.included == sorted(theirs.included)
    for name, p in theirs.pvalues["Pvalue"].items():
        # Each side has a binomial error, and about as much again from its estimated variances.
        assert abs(ours.p_values[name] - p) <= 4 * np.sqrt(4 * max(p * (1 - p), 1 / count) / count)


def test_the_tests_alone_agree_with_the_backtest():
    y = np.random.default_rng(4).normal(size=90).cumsum()
    result = pathmill.backtest(y, method=["random-walk", "ar order=1"], horizons=2, origins=40)
    walk, ar = (forecasts(result, name, "error") for name in result.methods)
    scores = result.to_pandas().iloc[1]
    assert pathmill.diebold_mariano(ar, walk, 2).p_value == scores["dm_p_value"]
    assert pathmill.encompassing(ar, [walk], 2).statistic == scores["encompassing"]
    paths = y.reshape(30, 3)
    spread = np.abs(paths[:, None] - paths).sum(axis=(0, 1)) / (30 * 29)
    expected = np.abs(paths - [1, 2, 3]).mean(axis=0) - spread / 2
    assert pathmill.crps(paths, [1, 2, 3]) == pytest.approx(expected)
    assert pathmill.crps(paths[:, 0], 1) == pytest.approx(expected[0])


@pytest.mark.filterwarnings("ignore::pathmill.ModelWarning")
def test_a_panel_gives_what_the_command_does(panel, command):
    bad = pd.DataFrame({"unique_id": "bad", "ds": panel["ds"][:30], "y": -1.0})
    panel = pd.concat([panel, bad]).round({"y": 4})
    panel.to_csv("p.csv", index=False)
    flags, options = "p.csv --series-column unique_id --transform log", {"transform": "log", **LONG}
    fits = pathmill.fit("ar", panel, order=1, **options)
    assert fits.to_dict() == command.json(f"fit ar {flags} --order 1")
    assert (list(fits.models), fits.left_out[0]["series"]) == (["a", "b", "c"], "bad")
    assert pickle.loads(pickle.dumps(fits)).params == fits.params
    expected = command.json(f"forecast 'ar order=1' --data {flags} --horizon 3")
    assert pathmill.forecast("ar order=1", panel, horizon=3, **options).to_dict() == expected
    assert fits.forecast(3).series == expected["series"]
    assert fits.forecast(3, panel, **LONG).table() == fits.forecast(3).table()
    assert len(pathmill.forecast(fits.models["a"], panel, **LONG).series) == 3
    scores = pathmill.backtest(panel, method="ar", holdout=3, **options)
    assert scores.to_dict() == command.json(f"backtest {flags} --method ar --holdout 3")
    arrays = {"bad": [1, -1, 2] * 9, "good": np.arange(1, 30) % 7 + 1}
    scores = pathmill.backtest(arrays, columns="all", transform="log", method="random-walk")
    assert list(scores.to_pandas("left_out")["series"]) == ["bad"]


@pytest.mark.filterwarnings("ignore::pathmill.ModelWarning")
def test_each_series_of_a_panel_has_its_own_switch(panel, command):
    panel = panel.assign(x=np.random.default_rng(5).normal(size=len(panel))).round(4)
    panel.to_csv("p.csv", index=False)
    rules = {"method": "setar order=1 delay=1", "origins": 3, "paths": 100}
    result = pathmill.backtest(panel, column="y", switch_column="x", **rules, **LONG)
    flags = "--column y --switch-column x --method 'setar order=1 delay=1' --origins 3 --paths 100"
    assert result.to_dict() == command.json(f"backtest p.csv --series-column unique_id {flags}")
    b = panel[panel["unique_id"] == "b"]
    alone = pathmill.backtest({"b": b["y"].to_numpy()}, switch_data=b["x"].to_numpy(), **rules)
    assert forecasts(alone, "setar") == pytest.approx(forecasts(result, "setar")[3:6])
    fits = pathmill.fit("setar", panel, column="y", switch_column="x", order=1, delay=1, **LONG)
    one = pathmill.fit("setar", b["y"].to_numpy(), switch_data=b["x"].to_numpy(), order=1, delay=1)
    assert fits.params["b"] == one.params


def test_a_fit_forecasts_and_simulates():
    fit = pathmill.fit("ar", "data/lynx.csv", transform="log10", order=2)
    assert fit.forecast(12) == pathmill.forecast(fit.model, horizon=12)
    assert fit.simulate(5, paths=9).summary() == fit.model.simulate(horizon=5, paths=9).summary()
    assert fit.params["ar.2"] == fit.coefficients[2]["value"]
    with pytest.raises(AttributeError, match="use `forecast`"):
        fit.predict(12)


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda y: pathmill.backtest(y, method="ar", n_windows=3), "`origins`"),
        (lambda y: pathmill.backtest(y, method="ar", season_length=4), "`frequency`"),
        (lambda y: pathmill.backtest(y, method="ar", alpha=0.05), "`interval`"),
        (lambda y: pathmill.backtest(y, method="ar", level=[90]), "`interval`"),
        (lambda y: pathmill.backtest(y, method="ar trend=c"), "`intercept=none`"),
        (lambda y: pathmill.fit("ar", y, trend="c"), "`intercept`"),
        (lambda y: pathmill.forecast("us-inflation.toml", alpha=0.05), "`quantiles`"),
    ],
)
def test_the_keywords_of_other_packages_lead_to_ours(call, hint):
    with pytest.raises((TypeError, ValueError), match=f"help: .*{hint}"):
        call(np.arange(30.0) % 7)


@pytest.mark.filterwarnings("ignore::pathmill.ModelWarning")
def test_the_manual_runs():
    page = (Path(__file__).parents[2] / "docs" / "own-methods.md").read_text()
    code = "".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    exec(re.sub(r"replications=[\d_]+", "replications=4", code), {})
    assert "AutoETS" in Path("ets-setar.svg").read_text()


def test_a_switch_meets_the_data_by_their_counts_or_with_a_warning():
    switch = pd.Series(np.random.default_rng(4).normal(size=120), name="s").rename_axis("t")
    y = (5 * np.sign(switch.shift()) + 0.01 * np.sin(switch.index)).iloc[7:].rename("y")
    keys = {"order": 0, "delay": 1}
    fit = pathmill.fit("setar", y, switch_data=switch, **keys)
    assert fit.coefficients[0]["value"] == pytest.approx(-5, abs=0.01)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pathmill.fit("setar", y.to_numpy(), switch_data=switch.to_numpy(), **keys)
    assert "their first values are taken to meet" in str(caught[0].message)


def test_a_panel_shares_a_switch_from_a_frame_without_labels():
    values, years = np.random.default_rng(5).normal(size=240), range(1900, 1980)
    frame = pd.DataFrame({"unique_id": np.repeat(["p", "q"], 80), "ds": [*years, *years]})
    switch = pd.DataFrame({"ds": years, "s": values[160:]})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fits = pathmill.fit("setar", frame.assign(y=values[:160]), switch_data=switch, **LONG)
    assert list(fits.models) == ["p", "q"]
