"""A SETAR of order 2 and known delay on 500 values, and its bootstrap test, beside tsecon."""

import numpy as np
import tsecon
from harness import CONFIGS, Bench, compare, peer

CPI = CONFIGS / "data" / "us-cpi.csv"
SAMPLE = [CPI, "--from=1960-01", "--to=2001-09", "--transform=log-diff", "--order=2", "--delay=2"]
FITS = 5_000
REPLICATIONS = 4_999


def run(bench: Bench) -> None:
    prices = np.loadtxt(CPI, delimiter=",", skiprows=1, usecols=1)
    inflation = np.diff(np.log(prices[(1960 - 1913) * 12 :][:501]))

    # A draw is one simulated series and one refit, so this overstates the cost of our fit.
    theirs = peer(lambda: [tsecon.setar(inflation, 2, delay=2) for _ in range(FITS)])
    ours = bench.ours("fit", "setar", *SAMPLE, f"--draws={FITS}").cpu
    compare("SETAR fit", "tsecon", theirs / FITS, ours / FITS, "us")

    # tsecon keeps the observed regressors, as `fixed` does. `wild` rebuilds and sorts each series.
    theirs = peer(lambda: tsecon.setar_test(inflation, 2, delay=2, trim=0.1, n_boot=REPLICATIONS))
    for method, count in [("fixed", 20 * REPLICATIONS), ("wild", 4 * REPLICATIONS)]:
        options = ["--regimes=2", f"--bootstrap={method}", f"--replications={count}"]
        ours = bench.ours("test", "threshold", *SAMPLE, *options).cpu
        job, name = f"sup-F replication, {method}", "tsecon, fixed regressors"
        compare(job, name, theirs / REPLICATIONS, ours / count, "us")
