"""Whole studies of critical values, in CPU time per replication with its drawing."""

import numpy as np
from harness import CONFIGS, Bench, compare, peer
from suite_unit_roots import OURS, THEIRS, N, adf, deviances

STUDY = """\
kind = "critical-values"
replications = {replications}
n = {n}
tests = [{test}]
process = {{ model = "ar", ar = [1], sigma = 1 }}
"""


def run(bench: Bench) -> None:
    rng = np.random.Generator(np.random.SFC64(1))

    def adfs():
        walks = rng.standard_normal((THEIRS, N)).cumsum(axis=1)
        return np.quantile([adf(walk) for walk in walks], 0.05)

    def deviance_quantile():
        return np.quantile(deviances(rng, THEIRS), 0.95)

    for job, name, test, loop in [
        ("ADF with 4 lags", "tsecon", '{ name = "adf", lags = 4 }', adfs),
        ("Deviance", "Numba, the whole grid", '"stur"', deviance_quantile),
    ]:
        (bench.folder / "study.toml").write_text(STUDY.format(replications=OURS, n=N, test=test))
        usage = bench.ours("study", "study.toml")
        compare(job, name, peer(loop) / THEIRS, usage.cpu / OURS, "us")

    usage = bench.ours("study", CONFIGS / "studies" / "stur-table-1.1.toml", repeats=1)
    print(f"  Holl's Table 1.1, all six rows: {usage.cpu:.1f} s of CPU, {usage.memory:.0f} MB")
