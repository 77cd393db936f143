"""Studies of KPSS, DF-GLS and KSS, in CPU time per replication with its drawing."""

import json
import math

import numpy as np
import tsecon
from arch.unitroot import DFGLS, KPSS
from harness import Bench, compare, in_turn, timer

N = 250
OURS = 500_000
STUDY = """\
kind = "critical-values"
replications = {replications}
n = {n}
tests = [{{ name = "{name}"{lags} }}]
process = {{ model = "ar", ar = [{root}], sigma = 1 }}
"""
# Schwert's rule, which the peers round up.
MOST = math.floor(12 * (N / 100) ** 0.25)


def kss(rows):
    """Without lags, on the demeaned rows."""
    steps, lag = np.diff(rows), (rows - rows.mean(axis=1, keepdims=True))[:, :-1]
    cubes = lag * lag * lag
    squares, products = np.einsum("ij,ij->i", cubes, cubes), np.einsum("ij,ij->i", cubes, steps)
    left = np.einsum("ij,ij->i", steps, steps) - products * products / squares
    return products / np.sqrt(squares * left / (N - 2))


def each(statistic):
    return lambda rows: np.array([statistic(row) for row in rows])


def peers(name, lags):
    """Each peer's name, its statistic of rows, and the rows that it is timed on."""
    if name == "kss":
        return [("NumPy, 250 rows at a time", kss, 20_000)]
    if name == "kpss":
        width = "auto" if lags is None else lags
        return [
            ("arch", each(lambda x: KPSS(x, lags=lags).stat), 250),
            ("tsecon", each(lambda x: tsecon.kpss(x, nlags=width)["statistic"]), 10_000),
        ]
    return [
        ("arch", each(lambda x: DFGLS(x, lags=lags, max_lags=MOST).stat), 250),
        ("tsecon", each(lambda x: tsecon.dfgls(x, lags=lags, max_lags=MOST)["statistic"]), 1_000),
    ]


def run(bench: Bench) -> None:
    rng = np.random.Generator(np.random.SFC64(1))

    def draw(count, root):
        shocks = rng.standard_normal((count, N))
        return shocks.cumsum(axis=1) if root else shocks

    for job, name, lags, root in [
        ("KPSS with 4 lags", "kpss", 4, 0),
        ("KPSS, lags from the data", "kpss", None, 0),
        ("DF-GLS with 4 lags", "dfgls", 4, 1),
        ("DF-GLS, lags by AIC", "dfgls", None, 1),
        ("KSS", "kss", 0, 1),
    ]:
        one = draw(1, root)
        rows = "".join(f"{1700 + t},{float(x)!r}\n" for t, x in enumerate(one[0]))
        (bench.folder / "one.csv").write_text("year,x\n" + rows)
        flags = [] if lags is None else [f"--lags={lags}"]
        bench.ours("test", name, "one.csv", *flags, "--replications=0", "--json", repeats=1)
        log = (bench.folder / "log.txt").read_text()
        found = json.JSONDecoder().raw_decode(log[log.index("{") :])[0]["statistic"]
        key = "" if lags is None else f", lags = {lags}"
        study = STUDY.format(replications=OURS, n=N, name=name, lags=key, root=root)
        (bench.folder / "study.toml").write_text(study)
        others, timers = peers(name, lags), [bench.timer("study", "study.toml")]
        for who, statistic, count in others:
            if abs(statistic(one)[0] - found) > 1e-7:
                raise RuntimeError(f"{who} gives {statistic(one)[0]}, and pathmill {found}")

            def loop(statistic=statistic, count=count, root=root):
                return [statistic(draw(250, root)) for _ in range(count // 250)]

            timers.append(timer(loop))
        ours, *theirs = in_turn(*timers, rounds=7)
        for (who, _, count), seconds in zip(others, theirs, strict=True):
            compare(job, who, seconds / count, ours / OURS, "us")
