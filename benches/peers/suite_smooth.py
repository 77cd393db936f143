"""Smooth transition fits beside a grid search and bounded least squares in NumPy and SciPy."""

import itertools
import json

import numpy as np
from harness import CONFIGS, Bench, compare, peer
from scipy.optimize import least_squares
from scipy.special import expit

DRAWS = 100
STARTS = 5


def growth(file: str, first: str, last: str) -> np.ndarray:
    rows = [line.split(",") for line in (CONFIGS / "data" / file).read_text().splitlines()[1:]]
    return np.diff(np.log([float(value) for date, value in rows if first <= date <= last]))


def lags(y: np.ndarray, order: int) -> np.ndarray:
    return np.column_stack([y[order - lag : -lag] for lag in range(1, order + 1)])


def lowest_ssr(y, fixed, blocks, gammas, locations) -> float:
    """Fits y on `fixed` and on each block of (columns, switch), weighted by its transition."""
    switches = [(z - z.mean()) / z.std(ddof=1) for _, z in blocks]

    def residuals(point):
        weights = [
            expit(np.exp(g) * (z - c))
            for z, g, c in zip(switches, point[::2], point[1::2], strict=True)
        ]
        x = np.hstack(
            [
                fixed,
                *(columns * w[:, None] for (columns, _), w in zip(blocks, weights, strict=True)),
            ]
        )
        return y - x @ np.linalg.solve(x.T @ x, x.T @ y)

    axes = []
    for z in switches:
        axes += [np.log(gammas), np.quantile(z, np.linspace(0.1, 0.9, locations))]
    grid = sorted(itertools.product(*axes), key=lambda point: np.sum(residuals(point) ** 2))
    bounds = [axis[0] for axis in axes], [axis[-1] for axis in axes]
    return min(2 * least_squares(residuals, start, bounds=bounds).cost for start in grid[:STARTS])


def lstar(y: np.ndarray) -> float:
    x = np.column_stack([np.ones(len(y) - 2), lags(y, 2)])
    return lowest_ssr(y[2:], x, [(x, y[1:-1])], np.geomspace(0.5, 500, 15), 33)


def seastar(y: np.ndarray) -> float:
    past, rows = lags(y, 5), np.arange(len(y) - 5)
    seasons, pulses = np.eye(4)[rows % 4], np.eye(len(rows))[:, [49, 50]]
    blocks = [(past, past[:, 1:].sum(axis=1)), (seasons, rows)]
    gammas = [0.5, 1, 2, 5, 10, 20, 50, 100, 500]
    return lowest_ssr(y[5:], np.hstack([seasons, past, pulses]), blocks, gammas, 17)


def run(bench: Bench) -> None:
    paper = "--order=5 --delay=2 --seasonal-switch=time --outliers=1974-Q4,1975-Q1"
    cases = [
        ("LSTAR(2), 475 values", lstar, "star", "--order=2 --delay=1"),
        ("SEASTAR(5), 106 rows", seastar, "seastar", paper),
    ]
    samples = [("us-cpi.csv", "1959-12", "1999-07"), ("us-production.csv", "1961-Q1", "1988-Q4")]
    for (job, theirs, family, options), (file, first, last) in zip(cases, samples, strict=True):
        y = growth(file, first, last)
        data = [CONFIGS / "data" / file, f"--from={first}", f"--to={last}", "--transform=log-diff"]
        command = ["fit", family, *data, *options.split()]
        whole = bench.ours(*command, "--json").cpu
        printed = (bench.folder / "log.txt").read_text()
        ssr = json.JSONDecoder().raw_decode(printed, printed.index("{"))[0]["ssr"]
        # Each bootstrap draw is one more fit, as in a study.
        refit = (bench.ours(*command, f"--draws={DRAWS}", repeats=1).cpu - whole) / DRAWS
        seconds = peer(lambda fit=theirs, y=y: fit(y))
        compare(job, "NumPy and SciPy", seconds, refit, "ms")
        compare("  the whole command", "NumPy and SciPy", seconds, whole, "ms")
        print(f"    pathmill's SSR over theirs: {ssr / theirs(y):.6f}")
