"""The variance and the time of Sobol sampling and a focus, against plain sampling."""

import json
import subprocess

import numpy as np
from harness import CONFIGS, Bench, in_turn

SEEDS = 100
MEASURE = "growth(prices, 10y)"
METHODS = [
    ("Sobol", "--sampling=sobol", 1_024, 0.7),
    ("Focus", f"--focus={MEASURE}:0.995", 2_048, 0.995),
]


def gains(bench: Bench, model: str, flag: str, paths: int, level: float) -> np.ndarray:
    """The variances of plain sampling over the method's, for the mean, the VaR and the CTE."""

    def figures(seed: int, *flags: str) -> list[float]:
        size = f"--paths={paths}", "--horizon=120", f"--seed={seed}", "--quantiles=none"
        wanted = f"--measure={MEASURE}", f"--tails={level}", "--json"
        command = [bench.binary, "simulate", model, *size, *wanted, *flags]
        printed = subprocess.run(command, capture_output=True, check=True, cwd=bench.folder).stdout
        found = json.loads(printed)["measures"]["measures"][0]
        return [found["mean"]["value"], *(found["tails"][0][it]["value"] for it in ("var", "cte"))]

    plain, better = ([figures(seed, *own) for seed in range(1, SEEDS + 1)] for own in ([], [flag]))
    return np.var(plain, axis=0) / np.var(better, axis=0)


def run(bench: Bench) -> None:
    for name, timed in [("us-inflation", 200_000), ("us-economy", 20_000)]:
        model = str(CONFIGS / f"{name}.toml")
        for method, flag, paths, level in METHODS:

            def seconds(count: int, *flags: str, model: str = model):
                size = f"--paths={count}", "--horizon=120"
                return bench.timer("simulate", model, *size, f"--measure={MEASURE}", *flags)

            # A run of few paths is all start-up and pilot, which are taken off.
            timers = seconds(timed), seconds(64), seconds(timed, flag), seconds(64, flag)
            plain, start, better, pilot = in_turn(*timers, rounds=3)
            cost = (better - pilot) / (plain - start)
            few = seconds(paths), seconds(64), seconds(paths, flag), seconds(64, flag)
            plain_few, start_few, better_few, pilot_few = in_turn(*few)
            cost_few = (better_few - (pilot_few - start_few)) / plain_few
            mean, var, cte = gains(bench, model, flag, paths, level)
            print(
                f"  {name:<13} {method}, level {level:<6} variance falls: mean {mean:5.1f}x, "
                f"VaR {var:5.1f}x, CTE {cte:5.1f}x; time {cost_few:.2f}x, or {cost:.2f}x for many "
                f"paths, pilot {pilot - start:.2f} s",
                flush=True,
            )
    job = "simulate", CONFIGS / "us-inflation.toml", "--output=paths.parquet"
    target = bench.folder / "paths.parquet"
    timers = bench.timer(*job, "--report=r.html", writes=target), bench.timer(*job, writes=target)
    with_report, without = in_turn(*timers, rounds=3)
    print(f"  The README's first command takes {with_report / without:.2f}x with its report")
