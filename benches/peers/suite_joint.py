"""Systems and volatility that moves: their fits beside peers, and their paths beside Numba.

Our fits are those of an estimator study, and so include drawing the series and standard errors.
"""

import json
import subprocess
import tomllib
from functools import partial

import loops
import numpy as np
import polars as pl
import suite_simulate as simulate
import tsecon
from arch import arch_model
from harness import Bench, compare, in_turn, timer
from loops import STEPS
from numba import njit

TVAR, GJR = simulate.MODELS / "tvar.toml", simulate.MODELS / "gjr.toml"
REGIMES = tomllib.loads(TVAR.read_text())["system"][0]["regime"]
INTERCEPTS = np.array([regime["intercept"] for regime in REGIMES])
LAGS = np.array([regime["ar"] for regime in REGIMES])
FACTORS = np.linalg.cholesky([regime["covariance"] for regime in REGIMES])
ROWS, ORDER, DELAYS, TRIM = 750, 3, 3, 0.15
RETURNS = 2_500
PEER_FITS = 8
ROUNDS = 3


@njit(inline="always", fastmath=True)
def equation(regime, row, a, b, c, d, e, f):
    first, second = LAGS[regime, 0, row], LAGS[regime, 1, row]
    older = INTERCEPTS[regime, row] + second[0] * d + second[1] * e + second[2] * f
    return older + first[0] * a + first[1] * b + first[2] * c


@njit(fastmath=True)
def tvar_moments(rng, paths):
    sums, squares = np.zeros((STEPS, 3)), np.zeros((STEPS, 3))
    for _ in range(paths):
        a = b = c = d = e = f = 0.0
        for k in range(STEPS):
            regime = int(d > 0.2)
            factor = FACTORS[regime]
            u, v, w = rng.standard_normal(), rng.standard_normal(), rng.standard_normal()
            x = equation(regime, 0, a, b, c, d, e, f) + factor[0, 0] * u
            y = equation(regime, 1, a, b, c, d, e, f) + factor[1, 0] * u + factor[1, 1] * v
            z = equation(regime, 2, a, b, c, d, e, f) + factor[2, 0] * u + factor[2, 1] * v
            a, b, c, d, e, f = x, y, z + factor[2, 2] * w, a, b, c
            for at, value in enumerate((a, b, c)):
                sums[k, at] += value
                squares[k, at] += value * value
    return sums[:, 2], squares[:, 2]


@njit(fastmath=True)
def gjr_moments(rng, paths):
    sums, squares = np.zeros(STEPS), np.zeros(STEPS)
    for _ in range(paths):
        y, variance = 0.0, 1.0
        for k in range(STEPS):
            error = np.sqrt(variance) * rng.standard_normal()
            variance = 0.05 + (0.16 if error < 0 else 0.04) * error * error + 0.85 * variance
            y = 0.05 + 0.1 * y + error
            sums[k] += y
            squares[k] += y * y
    return sums, squares


def tvar_search(y: np.ndarray) -> tuple[float, int]:
    """The least n ln det S and its delay, from running cross products and batched solves."""
    n, size = len(y) - ORDER, y.shape[1]
    lags = [y[ORDER - lag : len(y) - lag] for lag in range(1, ORDER + 1)]
    rows = np.column_stack([np.ones(n), *lags, y[ORDER:]])
    least, best = int(np.ceil(TRIM * n)), (np.inf, 0)

    def residual(products: np.ndarray) -> np.ndarray:
        cross = products[:, :-size, -size:]
        solved = np.linalg.solve(products[:, :-size, :-size], cross)
        return products[:, -size:, -size:] - cross.transpose(0, 2, 1) @ solved

    for delay in range(1, DELAYS + 1):
        ranked = rows[np.argsort(lags[delay - 1][:, 0])]
        running = np.cumsum(ranked[:, :, None] * ranked[:, None, :], axis=0)
        lower = running[least - 1 : n - least]
        pooled = residual(lower) + residual(running[-1] - lower)
        best = min(best, (n * np.linalg.slogdet(pooled / n)[1].min(), delay))
    return best


def samples(bench: Bench, model, rows: int) -> list[np.ndarray]:
    size = f"--paths={PEER_FITS}", f"--horizon={rows}"
    bench.ours("simulate", model, *size, "--output=samples.csv", repeats=1)
    table = pl.read_csv(bench.folder / "samples.csv").drop("scenario", "step")
    return [np.ascontiguousarray(part) for part in np.split(table.to_numpy(), PEER_FITS)]


def check_same_search(bench: Bench, y: np.ndarray) -> None:
    np.savetxt(bench.folder / "y.csv", y, delimiter=",", header="a,b,c", comments="")
    command = [bench.binary, "fit", "tvar", "y.csv", f"--order={ORDER}", "--json"]
    done = subprocess.run(command, cwd=bench.folder, capture_output=True, check=True)
    fit, (value, delay) = json.loads(done.stdout), tvar_search(y)
    if delay != fit["delay"] or abs(value - fit["criterion_value"]) > 1e-6:
        raise RuntimeError(f"NumPy finds {value}, and pathmill {fit['criterion_value']}")


def fits(bench: Bench, job: str, name: str, fit, model, rows: int, count: int, keys: str) -> None:
    data = samples(bench, model, rows)
    study = f"kind = 'estimator'\nn = {rows}\nreplications = {count}\nprocess.file = '{model}'\n"
    (bench.folder / "study.toml").write_text(f"{study}[fit]\n{keys}\n")
    work = timer(lambda: [fit(y) for y in data])
    theirs, ours = in_turn(work, bench.timer("study", "study.toml"), rounds=ROUNDS)
    compare(job, name, theirs / PEER_FITS, ours / count, "ms")


def run(bench: Bench) -> None:
    keys, var = f"family = 'var'\norder = {ORDER}", partial(tsecon.var_fit, lags=ORDER)
    fits(bench, "VAR fit", "tsecon", var, TVAR, ROWS, 3_000, keys)
    check_same_search(bench, samples(bench, TVAR, ROWS)[0])
    keys = f"family = 'tvar'\norder = {ORDER}\nmax_delay = {DELAYS}\ntrim = {TRIM}"
    fits(bench, "TVAR fit", "NumPy, the search alone", tvar_search, TVAR, ROWS, 1_000, keys)
    for volatility, law in [("garch", "normal"), ("gjr", "t")]:
        keys = f"family = 'ar'\norder = 1\nvolatility = '{volatility}'\nshock = '{law}'"
        model = partial(arch_model, mean="AR", lags=1, o=int(volatility == "gjr"), dist=law)

        def fit(y: np.ndarray, model=model) -> object:
            return model(y[:, 0]).fit(disp="off").std_err

        process = bench.folder / "process.toml"
        process.write_text(GJR.read_text() + "shock = { law = 't', df = 7 }\n")
        fits(bench, f"{volatility.upper()} fit, {law}", "arch", fit, process, RETURNS, 300, keys)

    for family, moments in [("tvar", tvar_moments), ("gjr", gjr_moments)]:
        loop = partial(moments, loops.generator())
        own = simulate.ours(bench, family, 200_000, "--quantiles=none", "--summary=summary.csv")
        times = in_turn(simulate.theirs(loop, 2 * simulate.PEER_PATHS), own, rounds=ROUNDS)
        simulate.check_same_work(bench, loop)
        compare(f"{family.upper()}, mean and s.d.", "Numba, a loop per path", *times)
