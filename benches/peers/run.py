"""Benchmark pathmill beside its peers, on the same work in the same run.

Usage: python3 benches/peers/run.py [SUITE ...] [--simd avx2] [--binary PATH]
"""

import argparse
import importlib
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SUITES = sorted(path.stem.removeprefix("suite_") for path in HERE.glob("suite_*.py"))
THREAD_SETTINGS = ["NUMBA_NUM", "POLARS_MAX", "MKL_NUM", "OMP_NUM", "OPENBLAS_NUM", "RAYON_NUM"]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}")
    parser.add_argument("--simd", default="auto", help="the instruction set for pathmill")
    parser.add_argument("--binary", type=Path, help="a pathmill to use in place of a fresh build")
    parser.add_argument(
        "--here", action="store_true", help="the peers are installed in this Python"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no suite {', '.join(unknown)}; choose from {', '.join(SUITES)}")
    return arguments


def install_peers() -> Path:
    """Returns the Python of an environment that has the peers."""
    folder = ROOT / "target" / "peers"
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    requirements = HERE / "requirements.txt"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", requirements], check=True)
    return python


def main() -> int:
    arguments = parse_arguments()
    if not arguments.here:
        return subprocess.run(
            [install_peers(), __file__, "--here", *sys.argv[1:]], check=False
        ).returncode
    if arguments.binary is None:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    os.environ.update({f"{setting}_THREADS": "1" for setting in THREAD_SETTINGS})
    binary = (arguments.binary or ROOT / "target" / "release" / "pathmill").resolve()
    harness = importlib.import_module("harness")
    for name in arguments.suites or SUITES:
        print(f"\n{name}")
        with tempfile.TemporaryDirectory() as folder:
            bench = harness.Bench(binary, arguments.simd, Path(folder))
            importlib.import_module(f"suite_{name}").run(bench)
    return 0


if __name__ == "__main__":
    sys.exit(main())
