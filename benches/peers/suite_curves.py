"""Ten par yields and three funds, 10,000 paths of 360 months, in CPU time on one thread."""

import loops
import numpy as np
import polars as pl
from harness import Bench, compare, in_turn, timer
from numba import njit

PATHS, STEPS = 10_000, 360
TENORS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30])
START = np.array([0.05, -0.01, -0.02])
MEANS, MEMORY, SIGMAS = (0.045, -0.015, 0.0), (0.99, 0.97, 0.92), (0.0025, 0.003, 0.007)
DECAY, FADE, BELOW, FRACTION = 0.4, 0.6, 0.004, 0.2
FUNDS = {
    "cash": "cash[-1] / discount(ust, 1 / 12)[-1]",
    "strips": "strips[-1] * discount(ust, 5 - 1 / 12) / discount(ust, 5)[-1]",
    "bonds": "bonds[-1] * bond_growth(ust, 10)",
}
# The half years to 30, the coupon dates of a ten-year bond after a month, 3 months and 1 month.
TIMES = np.concatenate([np.arange(1, 61) / 2, np.arange(1, 21) / 2 - 1 / 12, [0.25, 1 / 12]])


def loadings(times: np.ndarray) -> np.ndarray:
    slope = -np.expm1(-DECAY * times) / (DECAY * times)
    return np.array([np.ones_like(times), slope, slope - np.exp(-DECAY * times)])


ZEROS = START @ loadings(TENORS)
_, SLOPE, CURVATURE = loadings(TIMES)
MARKET = np.interp(TIMES, [0, *TENORS], [0, *(TENORS * ZEROS)]) / TIMES
GAP = MARKET - START @ loadings(TIMES)
ENDS = (2 * TENORS[1:]).astype(np.int64) - 1


def model() -> str:
    factors = zip(["level", "slope", "curvature"], MEANS, MEMORY, SIGMAS, strict=True)
    tables = [
        f'name = "{name}"\nmodel = "ar"\noutput = false\n'
        f"intercept = {mean * (1 - memory)}\nar = [{memory}]\nsigma = {sigma}"
        for name, mean, memory, sigma in factors
    ] + [
        f'name = "{name}"\nmodel = "formula"\nhistory = 1\nformula = "{formula}"'
        for name, formula in FUNDS.items()
    ]
    return f"""frequency = "monthly"
{"".join(f"[[variable]]{chr(10)}{table}{chr(10)}" for table in tables)}
[[curve]]
name = "ust"
factors = ["level", "slope", "curvature"]
today = {{ tenors = {TENORS.tolist()}, zero = {ZEROS.tolist()} }}
floor = {{ below = {BELOW}, fraction = {FRACTION} }}
tenors = {TENORS.tolist()}
"""


@njit(inline="always", fastmath=True)
def price(level, slope, curvature, share, discounts, row):
    """Fills in every discount factor once, and the ten par yields."""
    for k in range(len(TIMES)):
        shadow = level + slope * SLOPE[k] + curvature * CURVATURE[k] + share * GAP[k]
        discounts[k] = np.exp(-TIMES[k] * max(shadow, BELOW + FRACTION * (shadow - BELOW)))
    row[0] = 2 * (1 / discounts[80] ** 2 - 1)
    annuity, done = 0.0, 0
    for tenor in range(len(ENDS)):
        while done <= ENDS[tenor]:
            annuity += discounts[done]
            done += 1
        row[tenor + 1] = 2 * (1 - discounts[done - 1]) / annuity


@njit(fastmath=True)
def sums_of_paths(rng):
    sums, squares = np.zeros((STEPS, 13)), np.zeros((STEPS, 13))
    shares = np.exp(-FADE * np.arange(1, STEPS + 1) / 12)
    discounts, row = np.empty(len(TIMES)), np.empty(13)
    for _ in range(PATHS):
        level, slope, curvature = START
        price(level, slope, curvature, 1.0, discounts, row)
        row[10:] = 1.0
        for step in range(STEPS):
            month, five, coupon = discounts[81], discounts[9], row[7]
            level += (1 - MEMORY[0]) * (MEANS[0] - level) + SIGMAS[0] * rng.standard_normal()
            slope += (1 - MEMORY[1]) * (MEANS[1] - slope) + SIGMAS[1] * rng.standard_normal()
            curvature = MEMORY[2] * curvature + SIGMAS[2] * rng.standard_normal()
            price(level, slope, curvature, shares[step], discounts, row)
            coupons = 0.0
            for k in range(60, 80):
                coupons += discounts[k]
            row[10] /= month
            row[11] *= discounts[69] / five
            row[12] *= coupon / 2 * coupons + discounts[79]
            for output in range(13):
                sums[step, output] += row[output]
                squares[step, output] += row[output] ** 2
    return sums, squares


def run(bench: Bench) -> None:
    (bench.folder / "curve.toml").write_text(model())
    size = f"--paths={PATHS}", f"--horizon={STEPS}"
    own = bench.timer("simulate", "curve.toml", *size, "--quantiles=none", "--summary=summary.csv")
    times = in_turn(timer(lambda: sums_of_paths(loops.generator())), own, rounds=4)
    last = pl.read_csv(bench.folder / "summary.csv").filter(pl.col("step") == STEPS)
    means = sums_of_paths(loops.generator())[0][-1] / PATHS
    for ours, mean in zip(last.iter_rows(named=True), means, strict=True):
        if abs(mean - ours["mean"]) > 5 * ours["sd"] * np.sqrt(2 / PATHS):
            raise RuntimeError(f"the peer's mean is {mean}, and pathmill's {ours}")
    compare("Ten yields, three funds", "Numba, a loop per path", *times, "ms")
