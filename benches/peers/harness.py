"""Timing and printing for the peer benchmarks."""

import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
REPEATS = 5


@dataclass(frozen=True)
class Usage:
    """What one whole process took: seconds, and peak megabytes."""

    cpu: float
    wall: float
    memory: float


@dataclass(frozen=True)
class Bench:
    """The pathmill under test, and a scratch folder in which it runs."""

    binary: Path
    simd: str
    folder: Path

    def ours(
        self,
        *arguments: object,
        threads: int = 1,
        repeats: int = REPEATS,
        writes: Path | None = None,
    ) -> Usage:
        """The best of several runs of a command. Deleting what the last one wrote is not timed."""
        command = [
            str(self.binary),
            *map(str, arguments),
            f"--threads={threads}",
            f"--simd={self.simd}",
        ]
        runs = (self._once(command, writes) for _ in range(repeats))
        return min(runs, key=lambda usage: usage.wall)

    def _once(self, command: list[str], writes: Path | None) -> Usage:
        delete(writes)
        log = self.folder / "log.txt"
        with log.open("w") as out:
            start = time.perf_counter()
            process = subprocess.Popen(command, cwd=self.folder, stdout=out, stderr=out)
            _, status, usage = os.wait4(process.pid, 0)
            wall = time.perf_counter() - start
        if status != 0:
            raise RuntimeError(f"{' '.join(command)} failed:\n{log.read_text()}")
        return Usage(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024)


def delete(path: Path | None) -> None:
    if path is not None:
        path.unlink(missing_ok=True)


def peer(work: Callable[[], object], writes: Path | None = None) -> float:
    """The best CPU seconds of several calls. Imports, compilation and deleting are not counted."""
    times = []
    for _ in range(REPEATS + 1):
        delete(writes)
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def compare(job: str, name: str, theirs: float, ours: float, unit: str = "ns") -> None:
    """Prints two times, given in seconds per item, and their ratio."""
    scale = {"ns": 1e9, "us": 1e6, "ms": 1e3}[unit]
    times = f"{theirs * scale:8.2f} {unit}   pathmill {ours * scale:7.2f} {unit}"
    print(f"  {job:<26} {name:<30} {times} {theirs / ours:6.1f}x", flush=True)
