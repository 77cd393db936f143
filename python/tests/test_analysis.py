"""Each function gives the bits of its command."""

from pathlib import Path

import numpy as np
import pandas as pd
import pathmill
import pytest

WALK = {"model": "ar", "ar": [1], "sigma": 1}


def series(name):
    frame = pd.read_csv(f"data/{name}.csv", index_col="date")
    return frame.iloc[:, 0]


@pytest.mark.filterwarnings("ignore:the model varies less than its data")
def test_a_fit_of_a_file_or_a_pandas_series(command):
    flags = "--from 1960 --transform log-diff --order 1 --seasonal-order 1,0 --delay 5"
    expected = command.json(f"fit seasetar data/us-cpi.csv {flags} -o theirs.toml --name x")
    options = {"from_": 1960, "transform": "log-diff", "order": 1, "seasonal_order": (1, 0)}
    fit = pathmill.fit("seasetar", Path("data/us-cpi.csv"), delay=5, name="x", **options)
    assert fit.to_dict() == expected
    fit.save("ours.toml")
    assert Path("ours.toml").read_text() == Path("theirs.toml").read_text()
    prices = series("us-cpi")
    prices.index = pd.PeriodIndex(prices.index, freq="M")
    again = pathmill.fit("seasetar", prices, delay=5, name="x", **options)
    assert (again.coefficients, again.dates) == (fit.coefficients, fit.dates)
    assert len(fit.to_pandas("chronology")) == fit.n


def test_a_fit_of_an_array_is_least_squares():
    y = np.log10(series("lynx").to_numpy())
    expected = np.linalg.lstsq(np.c_[np.ones(112), y[1:-1], y[:-2]], y[2:])[0]
    estimates = pathmill.fit("ar", y, order=2).to_pandas()["value"]
    np.testing.assert_allclose(estimates[:3], expected, rtol=1e-10)


@pytest.mark.filterwarnings("ignore:there is no evidence of a threshold")
def test_a_switch_on_another_series(command):
    lynx = series("lynx")
    frame = pd.DataFrame({"lynx": lynx, "sun": series("sunspots")}).dropna()
    frame.to_csv("both.csv")
    flags = "--column lynx --transform log10 --order 2 --delay 1 --switch-column sun"
    expected = command.json(f"fit setar both.csv {flags}")["coefficients"]
    options = {"transform": "log10", "order": 2, "delay": 1}
    by_column = pathmill.fit("setar", frame, column="lynx", switch_column="sun", **options)
    by_data = pathmill.fit("setar", lynx, switch_data=frame["sun"], **options)
    assert by_column.coefficients == by_data.coefficients == expected


def test_tests(command):
    one = pathmill.test("adf", series("lynx"), transform="log10", lags="aic", replications=999)
    expected = command.json(
        "test adf data/lynx.csv --transform log10 --lags aic --replications 999"
    )
    assert (one.statistic, one.p_value, one.parts) == tuple(
        expected[key] for key in ("statistic", "p_value", "parts")
    )
    assert one.warnings == []
    with pytest.warns(pathmill.ModelWarning, match="--bootstrap wild"):
        several = pathmill.test(["tsay", "star"], "data/lynx.csv", order=2, delay=2)
    assert several.to_dict() == command.json("test tsay,star data/lynx.csv --order 2 --delay 2")
    table = several.to_pandas()
    assert list(table["test"].unique()) == ["tsay", "star"]
    assert list(table["p_value"]) == [
        part["p_value"] for result in several.results for part in result["parts"]
    ]


def test_an_agreement(command):
    fits = [
        pathmill.fit("setar", series("lynx"), transform="log10", order=2, delay=delay)
        for delay in (1, 2)
    ]
    first, second = (fit.table("chronology") for fit in fits)
    first.save("first.csv")
    second.save("second.csv")
    expected = command.json("agreement first.csv second.csv --reverse")
    assert pathmill.agreement("first.csv", "second.csv", reverse=True).to_dict() == expected
    assert pathmill.agreement(first, second, reverse=True).to_dict() == expected
    # They agree on 3 of 4 periods, and by chance would on 2.
    assert pathmill.agreement([1, 1, 2, 2], [1, 2, 2, 2]).kappa == 0.5


@pytest.mark.parametrize(
    ("means", "text"),
    [(0.03, "0.03"), ([0.05, 0.04], "0.05,0.04"), ({1: 0.05, 10: 0.025}, "1:0.05,10:0.025")],
)
def test_a_calibration(command, means, text):
    flags = f"--target inflation={text} --paths 500 -o theirs.toml"
    expected = command.json(f"calibrate wilkie.toml {flags}")
    found = pathmill.calibrate("wilkie.toml", target={"inflation": means}, paths=500)
    assert found.to_dict() == expected
    found.save("ours.toml")
    assert found.model == pathmill.load("ours.toml") == pathmill.load("theirs.toml")


def test_a_join(command):
    models = {}
    for name in ("lynx", "sunspots"):
        models[name] = pathmill.fit("ar", series(name), to=1934, order=2, name="y").model
        models[name].save(f"{name}.toml")
    expected = command.json("join lynx.toml sunspots.toml --copula t --df 5")
    for given in (models, ["lynx.toml", "sunspots.toml"]):
        assert pathmill.join(given, copula="t", df=5).to_dict() == expected
    joined = pathmill.join(list(models.values()))
    assert joined.model.variables == ["model1_y", "model2_y"]


def test_a_forecast(inflation, command):
    forecast = pathmill.forecast(inflation, "data/us-cpi.csv", to=2019, horizon=6, paths=999)
    flags = "--data data/us-cpi.csv --to 2019 --horizon 6 --paths 999 -o theirs.csv"
    assert forecast.to_dict() == command.json(f"forecast us-inflation.toml {flags}")
    forecast.save("ours.csv")
    assert Path("ours.csv").read_text() == Path("theirs.csv").read_text()


def test_an_inspection(inflation, command):
    expected = command.json("inspect us-inflation.toml --paths 500 --steps 500 --histories 10")
    assert pathmill.inspect(inflation, paths=500, steps=500, histories=10).to_dict() == expected


def test_a_backtest(command):
    flags = "--method random-walk --method 'ar order=2' --combine equal --horizons 1,2 --origins 9"
    expected = command.json(f"backtest data/lynx.csv --transform log10 {flags}")
    rules = {"transform": "log10", "combine": "equal", "horizons": [1, 2], "origins": 9}
    methods = ["random-walk", {"model": "ar", "order": 2}]
    assert pathmill.backtest("data/lynx.csv", method=methods, **rules).to_dict() == expected
    scores = pathmill.backtest(series("lynx"), method=methods, **rules)
    assert scores.series[0]["horizons"] == expected["series"][0]["horizons"]
    assert len(scores.to_pandas("forecasts")) > len(scores.to_pandas())


def test_a_model_enters_a_backtest(ar):
    y = np.arange(30.0) % 7
    scores = pathmill.backtest(y, method=ar, origins=10)
    assert scores.to_pandas()["msfe"][0] == pytest.approx(np.mean((y[20:] - y[19:-1] / 2) ** 2))


def test_a_contest_file(command):
    Path("contest.toml").write_text(
        'method = ["random-walk", "ar order=1"]\n[[series]]\nfile = "data/lynx.csv"'
    )
    expected = command.json("backtest contest.toml --origins 8")
    assert pathmill.backtest("contest.toml", origins=8).to_dict() == expected


@pytest.mark.parametrize("name", ["stur-table-1.3", "stur-table-3.3"])
def test_a_study_file(command, name):
    result = pathmill.study(f"studies/{name}.toml", replications=200, seed=3)
    expected = command.json(f"study studies/{name}.toml --replications 200 --seed 3")
    assert result.to_dict() == expected


def dickey_fuller(rows):
    lag, change = rows[:, :-1], np.diff(rows)
    squares = (lag * lag).sum(axis=1)
    slope = (lag * change).sum(axis=1) / squares
    variance = ((change - slope[:, None] * lag) ** 2).sum(axis=1) / (lag.shape[1] - 1)
    return slope / np.sqrt(variance / squares)


def test_a_python_statistic_sees_the_series_of_the_built_in_ones():
    batches = []

    def own(rows):
        batches.append(rows.shape)
        return dickey_fuller(rows)

    result = pathmill.study(
        kind="critical-values",
        n=50,
        replications=2_000,
        process=pathmill.Model({"variable": [{"name": "y", **WALK}]}),
        tests=[{"name": "df", "trend": "none"}],
        statistics={"own": pathmill.Statistic(own, tail="lower")},
    )
    built_in, ours = result.to_pandas()["value"]
    assert ours == pytest.approx(built_in, rel=1e-10)
    assert sum(rows for rows, _ in batches) == 2_000
    assert max(batches) == (256, 50)


def test_the_faults_of_a_python_statistic():
    def run(function):
        keys = {"kind": "critical-values", "n": 20, "replications": 1_000, "process": WALK}
        return pathmill.study(keys, statistics={"own": function})

    with pytest.raises(ZeroDivisionError):
        run(lambda rows: 1 / 0)
    with pytest.raises(ValueError, match="one number for each row"):
        run(np.mean)
    some = run(lambda rows: np.where(rows[:, 0] > 0, np.nan, rows[:, 1]))
    assert abs(some.to_pandas()["failed"][0] - 500) < 4 * np.sqrt(250)


def test_checks_of_a_model_scenarios_files_and_arrays(command):
    expected = command.json("check economy.toml --criteria checks/economy.toml --paths 10000")
    assert pathmill.check("economy.toml", "checks/economy.toml", paths=10_000).to_dict() == expected
    scenarios = pathmill.load("us-inflation.toml").simulate(paths=400, horizon=24)
    paths, (file,) = scenarios.to_numpy("inflation"), scenarios.write("run.parquet")
    criteria = [{"measure": "max(inflation)", "statistic": "q0.9", "at_most": 0}]
    for source in (scenarios, file, scenarios.to_pandas(), {"inflation": paths}):
        checked = pathmill.check(source, criteria)
        assert checked.passed is False
        assert checked.checks[0]["value"] == np.quantile(paths.max(axis=1), 0.9)
        assert checked.report().figures


def test_a_subset(inflation, command):
    flags = "--paths 500 --horizon 24 --size 10 --by 'average(inflation)' -o theirs.csv"
    expected = command.json(f"subset us-inflation.toml {flags}")["members"]
    choice = {"size": 10, "by": "average(inflation)"}
    chosen = pathmill.subset(inflation, paths=500, horizon=24, output="ours.csv", **choice)
    assert chosen.members == expected
    assert Path("ours.csv").read_text() == Path("theirs.csv").read_text()
    paths = inflation.simulate(paths=500, horizon=24).to_numpy("inflation")
    assert pathmill.subset({"inflation": paths}, **choice).members == expected
    with pytest.raises(ValueError, match=r"ours\.csv"):
        pathmill.subset("ours.csv", size=2, output="ours.csv")


def two_parts(rows, season):
    return {"tau": dickey_fuller(rows), "first": rows[:, season == 1].mean(axis=1)}


def test_a_python_statistic_has_simulated_p_values():
    values = np.random.default_rng(1).standard_normal(80).cumsum()
    own = pathmill.Statistic(two_parts, parts={"tau": "lower", "first": "both"}, season=True)
    dated = {"frequency": "quarterly", "start": "2000Q3"}
    result = pathmill.test(own, values, null=WALK, **dated)
    known = pathmill.test("df", values, trend="none")
    assert (result.test, result.statistic) == ("two_parts", pytest.approx(known.statistic))
    assert abs(result.p_value - known.p_value) < 3.5 * np.hypot(result.p_value_se, known.p_value_se)
    assert result.parts[1]["statistic"] == pytest.approx(values[2::4].mean())

    def as_columns(rows, season):
        return np.column_stack(list(two_parts(rows, season).values()))

    same = pathmill.Statistic(as_columns, parts=own.parts, season=True)
    assert pathmill.test(same, values, null=WALK, threads=1, **dated).parts == result.parts


@pytest.mark.filterwarnings("ignore::pathmill.ModelWarning")
def test_a_python_statistic_under_fitted_nulls():
    """The lynx cycle is no accident for an AR(2), and far too regular for an AR(0)."""

    def correlation(rows):
        rows = rows - rows.mean(axis=1, keepdims=True)
        return (rows[:, 1:] * rows[:, :-1]).sum(axis=1) / (rows * rows).sum(axis=1)

    lynx = np.log10(series("lynx").to_numpy())
    assert pathmill.test(correlation, lynx, null="ar", order=0, replications=999).p_value == 0.001
    for null, keys in [("ar", {"order": 2}), (pathmill.fit("ar", lynx, order=2), {})]:
        assert 0.2 < pathmill.test(correlation, lynx, null=null, **keys).p_value < 0.8
    with pytest.raises(TypeError, match="needs a `null`"):
        pathmill.test(correlation, lynx)
    with pytest.raises(ValueError, match="random-walk"):
        pathmill.test(correlation, lynx, null="random_walk")
    with pytest.raises(ZeroDivisionError):
        pathmill.test(lambda rows: 1 / 0, lynx, null="ar")
    with pytest.raises(ValueError, match="no `b`"):
        pathmill.test(pathmill.Statistic(lambda rows: {"a": 1}, parts=["a", "b"]), lynx, null="ar")
