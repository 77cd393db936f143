"""Simulation, in CPU time per path and step on one thread."""

import importlib.util
from functools import partial
from pathlib import Path

import loops
import numpy as np
import polars as pl
from harness import Bench, Timer, compare, in_turn, timer
from loops import STEPS

MODELS = Path(__file__).resolve().parents[1] / "models"
PEER_PATHS = 24_576
QUANTILES = [0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995]


def ours(bench: Bench, family: str, paths: int, *options: str, writes: Path | None = None) -> Timer:
    size = f"--paths={paths}", f"--horizon={STEPS}"
    seconds = bench.timer("simulate", MODELS / f"{family}.toml", *size, *options, writes=writes)
    return lambda: seconds() / (paths * STEPS)


def theirs(work, paths: int = PEER_PATHS, writes: Path | None = None) -> Timer:
    seconds = timer(partial(work, paths), writes)
    return lambda: seconds() / (paths * STEPS)


def check_same_work(bench: Bench, loop) -> None:
    """The last step's mean must agree with pathmill's within 5 standard errors."""
    last = pl.read_csv(bench.folder / "summary.csv").row(-1, named=True)
    mean = loop(PEER_PATHS)[0][-1] / PEER_PATHS
    if abs(mean - last["mean"]) > 5 * last["sd"] / np.sqrt(PEER_PATHS):
        raise RuntimeError(f"the peer's mean is {mean}, and pathmill's {last['mean']}")


def moments(bench: Bench) -> None:
    rng = loops.generator()
    by_path = "Numba, a loop per path"
    seasetar = {
        by_path: partial(loops.moments_by_path(loops.seasetar, loops.START), rng),
        "NumPy, vectorised": partial(loops.seasetar_numpy, rng),
    }
    if importlib.util.find_spec("mkl_random"):
        import mkl_random

        state = mkl_random.MKLRandomState(1, brng="SFMT19937")
        seasetar["Numba across paths, on MKL"] = partial(loops.seasetar_across, state)
    families = {
        "seasetar": seasetar,
        "star": {by_path: partial(loops.moments_by_path(loops.star, 3.0), rng)},
        "seastar": {by_path: partial(loops.moments_by_path(loops.seastar, 0.0), rng)},
        "stur": {by_path: partial(loops.stur_moments, rng)},
    }
    for family, peers in families.items():
        own = ours(bench, family, 500_000, "--quantiles=none", "--summary=summary.csv")
        # About as long as our run: a shorter one would more often find the machine at its best.
        time, *times = in_turn(own, *(theirs(loop, 4 * PEER_PATHS) for loop in peers.values()))
        for (name, loop), their_time in zip(peers.items(), times, strict=True):
            check_same_work(bench, loop)
            compare(f"{family.upper()}, mean and s.d.", name, their_time, time)


def long_frame(paths: int) -> pl.DataFrame:
    values = loops.seasetar_paths(loops.generator(), paths, STEPS)
    scenario, step = (
        np.repeat(np.arange(1, paths + 1), STEPS),
        np.tile(np.arange(1, STEPS + 1), paths),
    )
    return pl.DataFrame({"scenario": scenario, "step": step, "inflation": values.ravel()})


def files(bench: Bench, extension: str, write) -> None:
    target = bench.folder / f"paths.{extension}"
    other = theirs(lambda paths: write(long_frame(paths), target), writes=target)
    own = ours(bench, "seasetar", PEER_PATHS, f"--output={target}", writes=target)
    compare(f"Long {extension}", "Numba, then Polars", *in_turn(other, own))


def run(bench: Bench) -> None:
    moments(bench)

    def quantiles(paths: int) -> None:
        steps = loops.seasetar_steps(loops.generator(), paths)
        np.quantile(steps, QUANTILES, axis=1, overwrite_input=True)

    own = ours(bench, "seasetar", 100_000, "--summary=summary.csv")
    times = in_turn(theirs(quantiles, 100_000), own)
    compare("Seven exact quantiles", "Numba, then numpy.quantile", *times)
    files(bench, "parquet", pl.DataFrame.write_parquet)
    files(bench, "csv", pl.DataFrame.write_csv)
    steps = 10_000_000
    times = in_turn(
        timer(lambda: loops.seasetar_paths(loops.generator(), 1, steps)),
        bench.timer("simulate", MODELS / "seasetar.toml", "--paths=1", f"--horizon={steps}"),
    )
    compare("One path, 10 million steps", "Numba, a scalar loop", *(it / steps for it in times))
