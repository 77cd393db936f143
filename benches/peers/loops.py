"""The peers' simulators: each model written out by hand, with its coefficients as constants."""

import numpy as np
from numba import njit

STEPS = 360
LAGS = 25
START = 0.0055
# The UK SEASETAR, multiplied out.
THRESHOLD = 0.00751
LOW = (0.0007, 0.3987, 0.4987, -0.3987 * 0.4987, 0.1945, -0.3987 * 0.1945, 0.0033)
HIGH = (0.0033, 0.3813, 0.4674, -0.3813 * 0.4674, 0.007)


def generator() -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(1))


@njit(inline="always", fastmath=True)
def seasetar(y, t, shock):
    low = LOW[0] + LOW[6] * shock + LOW[5] * y[t - 25] + LOW[4] * y[t - 24]
    low += LOW[3] * y[t - 13] + LOW[2] * y[t - 12] + LOW[1] * y[t - 1]
    high = (
        HIGH[0] + HIGH[4] * shock + HIGH[3] * y[t - 13] + HIGH[2] * y[t - 12] + HIGH[1] * y[t - 1]
    )
    return low if y[t - 6] <= THRESHOLD else high


@njit(inline="always", fastmath=True)
def star(y, t, shock):
    weight = 1 / (1 + np.exp(-11.0 * (y[t - 2] - 3.34)))
    low = 0.49 + 1.25 * y[t - 1] - 0.37 * y[t - 2]
    high = -0.55 + 1.67 * y[t - 1] - 0.62 * y[t - 2]
    return low + weight * (high - low) + 0.2 * shock


# The US SEASTAR. Its seasonal part depends on time alone, so it is computed once.
_SEASONAL_WEIGHT = 1 / (1 + np.exp(-108.8 * ((107 + np.arange(STEPS)) / 106 - 0.64)))
_RECESSION = np.resize([-0.01, 0.03, -0.02, 0.02], STEPS)
SEASONAL = _RECESSION + _SEASONAL_WEIGHT * (
    np.resize([0.01, -0.01, 0.02, -0.01], STEPS) - _RECESSION
)


@njit(inline="always", fastmath=True)
def seastar(y, t, shock):
    a, b, c, d, e = y[t - 1], y[t - 2], y[t - 3], y[t - 4], y[t - 5]
    weight = 1 / (1 + np.exp(min(-2600.0 * (b + c + d + e + 0.01), 700.0)))
    low = 0.37 * a - 0.46 * b + 0.23 * c - 0.39 * d - 0.13 * e
    high = 0.47 * a - 0.05 * b + 0.23 * c + 0.09 * d - 0.26 * e
    return SEASONAL[t - LAGS] + low + weight * (high - low) + 0.01183 * shock


def moments_by_path(step, start):
    """A loop per path that returns each step's sum and sum of squares."""

    @njit(fastmath=True)
    def loop(rng, paths):
        y = np.full(LAGS + STEPS, start)
        sums, squares = np.zeros(STEPS), np.zeros(STEPS)
        for _ in range(paths):
            for k in range(STEPS):
                value = step(y, k + LAGS, rng.standard_normal())
                y[k + LAGS] = value
                sums[k] += value
                squares[k] += value * value
        return sums, squares

    return loop


@njit(fastmath=True)
def stur_moments(rng, paths):
    m, rho, sigma_eta, sigma = -0.01682, 0.36532, np.sqrt(0.01902), np.sqrt(0.06886)
    sums, squares = np.zeros(STEPS), np.zeros(STEPS)
    for _ in range(paths):
        x, alpha = 0.0, m + sigma_eta / np.sqrt(1 - rho * rho) * rng.standard_normal()
        for k in range(STEPS):
            alpha = m + rho * (alpha - m) + sigma_eta * rng.standard_normal()
            x = np.exp(alpha) * x + sigma * rng.standard_normal()
            sums[k] += x
            squares[k] += x * x
    return sums, squares


@njit(fastmath=True)
def seasetar_paths(rng, paths, steps):
    out = np.empty((paths, steps))
    y = np.full(LAGS + steps, START)
    for path in range(paths):
        for k in range(steps):
            out[path, k] = y[k + LAGS] = seasetar(y, k + LAGS, rng.standard_normal())
    return out


@njit(fastmath=True)
def seasetar_steps(rng, paths):
    """A row per step, which is the order in which quantiles are fastest."""
    out = np.empty((STEPS, paths))
    y = np.full(LAGS + STEPS, START)
    for path in range(paths):
        for k in range(STEPS):
            out[k, path] = y[k + LAGS] = seasetar(y, k + LAGS, rng.standard_normal())
    return out


@njit(fastmath=True)
def _across(y, shocks, sums, squares):
    for k in range(STEPS):
        t = k + LAGS
        a, d, b, c, e, f = y[t - 1], y[t - 6], y[t - 12], y[t - 13], y[t - 24], y[t - 25]
        row, z = y[t], shocks[k]
        total = square = 0.0
        for j in range(row.size):
            low = LOW[0] + LOW[1] * a[j] + LOW[2] * b[j] + LOW[3] * c[j]
            low += LOW[4] * e[j] + LOW[5] * f[j] + LOW[6] * z[j]
            high = HIGH[0] + HIGH[1] * a[j] + HIGH[2] * b[j] + HIGH[3] * c[j] + HIGH[4] * z[j]
            value = low if d[j] <= THRESHOLD else high
            row[j] = value
            total += value
            square += value * value
        sums[k] += total
        squares[k] += square


def seasetar_across(state, paths, width=128):
    """Numba across a tile of paths, on MKL's vector normals."""
    y = np.full((LAGS + STEPS, width), START)
    sums, squares = np.zeros(STEPS), np.zeros(STEPS)
    for _ in range(paths // width):
        _across(y, state.standard_normal((STEPS, width), method="ICDF"), sums, squares)
    return sums, squares


def seasetar_numpy(rng, paths, width=4096):
    """Vectorised NumPy, on as many paths at a time as stay in cache."""
    y = np.full((LAGS + STEPS, width), START)
    sums, squares = np.zeros(STEPS), np.zeros(STEPS)
    for _ in range(paths // width):
        for k in range(STEPS):
            t, z = k + LAGS, rng.standard_normal(width)
            low = LOW[0] + LOW[1] * y[t - 1] + LOW[2] * y[t - 12] + LOW[3] * y[t - 13]
            low += LOW[4] * y[t - 24] + LOW[5] * y[t - 25] + LOW[6] * z
            high = (
                HIGH[0]
                + HIGH[1] * y[t - 1]
                + HIGH[2] * y[t - 12]
                + HIGH[3] * y[t - 13]
                + HIGH[4] * z
            )
            y[t] = np.where(y[t - 6] <= THRESHOLD, low, high)
            sums[k] += y[t].sum()
            squares[k] += y[t] @ y[t]
    return sums, squares
