"""Paths returned to NumPy, in CPU time per path and step on one thread."""

import importlib
import importlib.util
import subprocess
import sys
from pathlib import Path

import loops
import numpy as np
from harness import Bench, compare, in_turn, timer
from loops import STEPS

ROOT = Path(__file__).resolve().parents[2]
PATHS = 100_000


def package(folder: Path):
    """The pathmill of the running Python, or else a release build of this checkout."""
    if importlib.util.find_spec("pathmill") is None:
        install = ["install", "--quiet", "--no-deps", "--target", folder, ROOT]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)
        sys.path.append(str(folder))
    return importlib.import_module("pathmill")


def run(bench: Bench) -> None:
    model = package(bench.folder / "package").load(ROOT / "benches" / "models" / "seasetar.toml")

    def ours() -> np.ndarray:
        return model.simulate(paths=PATHS, horizon=STEPS, threads=1, simd=bench.simd).to_numpy()

    def theirs() -> np.ndarray:
        return loops.seasetar_paths(loops.generator(), PATHS, STEPS)

    ends = [ours()[:, -1], theirs()[:, -1]]
    if abs(ends[0].mean() - ends[1].mean()) > 5 * ends[0].std() * np.sqrt(2 / PATHS):
        raise RuntimeError(f"the last step's means differ: {ends[0].mean()}, {ends[1].mean()}")
    times = in_turn(timer(theirs), timer(ours))
    compare("Paths to NumPy", "Numba, a loop per path", *(it / (PATHS * STEPS) for it in times))
