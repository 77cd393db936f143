"""The monthly economy, 10,000 paths of 360 steps, in CPU time on one thread."""

import tomllib
from collections import namedtuple
from pathlib import Path

import loops
import numpy as np
import polars as pl
from harness import CONFIGS, Bench, compare, in_turn, timer
from numba import njit
from suite_simulate import QUANTILES

PATHS, STEPS = 10_000, 360
FILE = CONFIGS / "economy.toml"
MODEL = tomllib.loads(FILE.read_text())
VARIABLES = {variable["name"]: variable for variable in MODEL["variable"]}
OUTPUTS = [name for name, variable in VARIABLES.items() if variable.get("output", True)]
WIDTH = len(OUTPUTS)


def constants(values: dict[str, float]):
    """Named numbers in a form that Numba compiles in."""
    return namedtuple("Constants", values)(*map(float, values.values()))


def terms(regime: dict) -> tuple[np.ndarray, np.ndarray]:
    """The lags and coefficients of a regime, with its seasonal part multiplied out."""
    seasonal = np.zeros(12 * len(regime.get("seasonal_ar", [])) + 1)
    seasonal[::12] = [1, *(-np.array(regime.get("seasonal_ar", [])))]
    product = np.convolve([1, *(-np.array(regime["ar"]))], seasonal)
    lags = np.flatnonzero(product)[1:]
    return lags, -product[lags]


P = constants(MODEL["parameters"])
START = constants({name: np.ravel(it["history"])[-1] for name, it in VARIABLES.items()})
FACTOR = np.linalg.cholesky(MODEL["correlation"]["matrix"])
INFLATION = VARIABLES["inflation"]
HISTORY = np.array(INFLATION["history"])
DELAY, THRESHOLD = INFLATION["switch"]["delay"], INFLATION["thresholds"][0]
LOW, HIGH = (constants({k: it[k] for k in ("intercept", "sigma")}) for it in INFLATION["regime"])
(LOW_LAGS, LOW_AR), (HIGH_LAGS, HIGH_AR) = map(terms, INFLATION["regime"])
LOADS = tuple((1 - np.exp(-P.curve_decay * term)) / (P.curve_decay * term) for term in (1, 5, 10))


@njit(inline="always", fastmath=True)
def next_inflation(past, t, shock):
    if past[t - DELAY] <= THRESHOLD:
        value = LOW.intercept + LOW.sigma * shock
        for k in range(len(LOW_LAGS)):
            value += LOW_AR[k] * past[t - LOW_LAGS[k]]
    else:
        value = HIGH.intercept + HIGH.sigma * shock
        for k in range(len(HIGH_LAGS)):
            value += HIGH_AR[k] * past[t - HIGH_LAGS[k]]
    return value


@njit(fastmath=True)
def one_path(rng, past, out):
    """Fills `out`, which has a row per output and a column per step."""
    prices, wages, cash, bonds, equity = START.prices, START.wages, 1.0, 1.0, 1.0
    expected, level, spread = START.expected_inflation, START.level, START.spread
    short, ten, volatility = START.short_rate, START.yield_10y, START.log_volatility
    z = np.empty(len(FACTOR))
    for step in range(STEPS):
        for i in range(len(z)):
            z[i] = rng.standard_normal()
        for i in range(len(z) - 1, 0, -1):
            z[i] *= FACTOR[i, i]
            for j in range(i):
                z[i] += FACTOR[i, j] * z[j]
        inflation = past[len(HISTORY) + step] = next_inflation(past, len(HISTORY) + step, z[0])
        prices *= np.exp(inflation)
        expected = P.learning * 12 * inflation + (1 - P.learning) * expected
        wages *= np.exp((expected + P.real_wage_growth) / 12 + P.wage_sd * rng.standard_normal())
        level = P.real_long_rate + P.level_memory * (level - P.real_long_rate) + P.level_sd * z[1]
        spread = P.term_spread + P.spread_memory * (spread - P.term_spread) + P.spread_sd * z[2]
        noise = P.equity_volatility * np.exp(volatility) * z[4] / np.sqrt(12)
        volatility = P.volatility_memory * volatility + P.volatility_sd * z[3]
        cash *= np.exp(short / 12)
        equity *= np.exp((short + P.equity_premium) / 12 + noise)
        long = max(expected + level, 0.001)
        short = max(long - spread, 0.0)
        bought, ten = ten, long - (long - short) * LOADS[2]
        bonds *= np.exp(10 * bought - (10 - 1 / 12) * ten)
        one, five = long - (long - short) * LOADS[0], long - (long - short) * LOADS[1]
        row = (inflation, prices, wages, long, short, one, five, ten, cash, bonds, equity)
        for output in range(WIDTH):
            out[output, step] = row[output]


@njit(fastmath=True)
def all_paths(rng):
    past, values = np.concatenate((HISTORY, np.zeros(STEPS))), np.empty((WIDTH, PATHS, STEPS))
    for path in range(PATHS):
        one_path(rng, past, values[:, path])
    return values


@njit(fastmath=True)
def sums_of_paths(rng):
    past, values = np.concatenate((HISTORY, np.zeros(STEPS))), np.empty((WIDTH, STEPS))
    sums, squares = np.zeros((WIDTH, STEPS)), np.zeros((WIDTH, STEPS))
    for _ in range(PATHS):
        one_path(rng, past, values)
        for output in range(WIDTH):
            for step in range(STEPS):
                sums[output, step] += values[output, step]
                squares[output, step] += values[output, step] ** 2
    return sums, squares


def summary() -> tuple[np.ndarray, ...]:
    values = all_paths(loops.generator())
    moments = values.mean(axis=1), values.std(axis=1, ddof=1)
    return *moments, np.quantile(values, [0, *QUANTILES, 1], axis=1, overwrite_input=True)


def long_frame() -> pl.DataFrame:
    keys = {
        "scenario": np.repeat(np.arange(1, PATHS + 1), STEPS),
        "step": np.tile(np.arange(1, STEPS + 1), PATHS),
    }
    values = all_paths(loops.generator()).reshape(WIDTH, -1)
    return pl.DataFrame(keys | dict(zip(OUTPUTS, values, strict=True)))


def check_same_work(bench: Bench) -> None:
    """Every variable's last mean must agree with pathmill's within 5 standard errors."""
    last = pl.read_csv(bench.folder / "summary.csv").filter(pl.col("step") == STEPS)
    means = sums_of_paths(loops.generator())[0][:, -1] / PATHS
    for ours, mean in zip(last.iter_rows(named=True), means, strict=True):
        if abs(mean - ours["mean"]) > 5 * ours["sd"] * np.sqrt(2 / PATHS):
            raise RuntimeError(f"the peer's mean is {mean}, and pathmill's {ours}")


def run(bench: Bench) -> None:
    def job(title: str, name: str, work, *options: str, writes: Path | None = None) -> None:
        size = f"--paths={PATHS}", f"--horizon={STEPS}"
        own = bench.timer("simulate", FILE, *size, *options, writes=writes)
        compare(f"Economy, {title}", name, *in_turn(timer(work, writes), own), "ms")

    job(
        "mean and s.d.",
        "Numba, a loop per path",
        lambda: sums_of_paths(loops.generator()),
        "--quantiles=none",
        "--summary=summary.csv",
    )
    check_same_work(bench)
    job("whole summary", "Numba, then NumPy", summary, "--summary=summary.csv")
    for extension, write in [
        ("parquet", pl.DataFrame.write_parquet),
        ("csv", pl.DataFrame.write_csv),
    ]:
        target = bench.folder / f"economy.{extension}"
        job(
            f"long {extension}",
            "Numba, then Polars",
            lambda write=write, target=target: write(long_frame(), target),
            f"--output={target}",
            writes=target,
        )
        target.unlink()
