"""Unit-root statistics of random walks, in CPU time per replication with its drawing."""

import json
import math

import numba
import numpy as np
import tsecon
from harness import Bench, compare, peer

N = 250
OURS = 400_000
THEIRS = 20_000


@numba.njit(fastmath=True, error_model="numpy")
def profile(z, d, ratio):
    """The slope of the deviance at one ratio of lambda to beta, and the weighted squares."""
    zz = zd = 0.0
    for t in range(z.size):
        weight = 1.0 / (1.0 + ratio * z[t] * z[t])
        zz += weight * z[t] * z[t]
        zd += weight * z[t] * d[t]
    psi = max(zd / zz, -1.0)
    squares = leverage = 0.0
    for t in range(z.size):
        weight = 1.0 / (1.0 + ratio * z[t] * z[t])
        error = d[t] - psi * z[t]
        squares += weight * error * error
        leverage += (weight * z[t] * error) ** 2
    return z.size * leverage / squares - zz, squares


@numba.njit(fastmath=True, error_model="numpy")
def peak(z, d, low, low_slope, high, high_slope):
    """The Illinois method, to about the tolerance of pathmill's statistic."""
    for _ in range(60):
        ratio = high - high_slope * (high - low) / (high_slope - low_slope)
        slope, squares = profile(z, d, ratio)
        if abs(slope * (ratio - high)) < 1e-10:
            break
        if slope * high_slope < 0:
            low, low_slope = high, high_slope
        else:
            low_slope /= 2
        high, high_slope = ratio, slope
    return ratio, squares


@numba.njit(fastmath=True, error_model="numpy")
def deviance(x):
    """Two ratios a decade from 0.1 / max z^2 to 100 / min z^2, with each peak refined."""
    z, d = x[:-1], x[1:] - x[:-1]
    walk, levels = (d * d).sum(), z * z
    last, (last_slope, squares) = 0.0, profile(z, d, 0.0)
    best = z.size * math.log(walk / squares)
    ratio, top = 0.1 / levels.max(), 100.0 / levels.min()
    while last < top:
        slope, _ = profile(z, d, ratio)
        if last_slope > 0 >= slope:
            at, squares = peak(z, d, last, last_slope, ratio, slope)
            best = max(best, z.size * math.log(walk / squares) - np.log(1.0 + at * levels).sum())
        last, last_slope, ratio = ratio, slope, ratio * math.sqrt(10.0)
    return best


@numba.njit
def deviances(rng, count):
    return np.array([deviance(np.cumsum(rng.standard_normal(N))) for _ in range(count)])


def adf(x):
    return tsecon.adf(x, regression="c", maxlag=4, autolag=None)["statistic"]


def run(bench: Bench) -> None:
    rng = np.random.Generator(np.random.SFC64(1))

    def adfs():
        return [adf(walk) for walk in rng.standard_normal((THEIRS, N)).cumsum(axis=1)]

    walk = rng.standard_normal(N).cumsum()
    rows = "".join(f"{1700 + t},{float(x)!r}\n" for t, x in enumerate(walk))
    (bench.folder / "walk.csv").write_text("year,x\n" + rows)
    for job, name, arguments, statistic, loop in [
        ("ADF with 4 lags", "tsecon", ["adf", "--lags=4"], adf, adfs),
        ("Deviance", "Numba, the whole grid", ["stur"], deviance, lambda: deviances(rng, THEIRS)),
    ]:
        usage = bench.ours("test", *arguments, "walk.csv", f"--replications={OURS}", "--json")
        log = (bench.folder / "log.txt").read_text()
        ours = json.loads(log[log.index("{") :])["statistic"]
        if abs(ours - statistic(walk)) > 1e-7:
            raise RuntimeError(f"{name} gives {statistic(walk)}, and pathmill {ours}")
        compare(job, name, peer(loop) / THEIRS, usage.cpu / OURS, "us")
