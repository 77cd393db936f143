"""Timing and printing for the peer benchmarks."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
REPEATS = 5
ROUNDS = 9
# A process starts with its parent's peak memory, so a small one must start pathmill.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
to_log = [(os.POSIX_SPAWN_DUP2, 2, 1)]
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=to_log)
_, status, usage = os.wait4(child, 0)
print(status, usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss)
"""

# Does a job once, and returns its seconds.
Timer = Callable[[], float]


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

    def timer(self, *arguments: object, writes: Path | None = None) -> Timer:
        """The CPU time of a command on one thread."""
        return lambda: self.ours(*arguments, repeats=1, writes=writes).cpu

    def _once(self, command: list[str], writes: Path | None) -> Usage:
        delete(writes)
        log = self.folder / "log.txt"
        with log.open("w") as errors:
            launcher = [sys.executable, "-S", "-c", LAUNCHER, *command]
            report = subprocess.check_output(launcher, cwd=self.folder, stderr=errors, text=True)
        status, cpu, wall, kilobytes = map(float, report.split())
        if status != 0:
            raise RuntimeError(f"{' '.join(command)} failed:\n{log.read_text()}")
        return Usage(cpu, wall, kilobytes / 1024)


def delete(path: Path | None) -> None:
    if path is not None:
        path.unlink(missing_ok=True)


def timer(work: Callable[[], object], writes: Path | None = None) -> Timer:
    """The CPU time of a call, without that of deleting what the last one wrote."""

    def seconds() -> float:
        delete(writes)
        start = time.process_time()
        work()
        return time.process_time() - start

    return seconds


def in_turn(*timers: Timer, rounds: int = ROUNDS) -> list[float]:
    """The best time of each job. They take turns, so that a slow spell of the machine hits all."""
    times = [[seconds() for seconds in timers] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def peer(work: Callable[[], object]) -> float:
    """The best CPU seconds of several calls, which leaves out the compilation in the first."""
    return in_turn(timer(work), rounds=REPEATS + 1)[0]


def compare(job: str, name: str, theirs: float, ours: float, unit: str = "ns") -> None:
    """Prints two times, given in seconds per item, and their ratio."""
    scale = {"ns": 1e9, "us": 1e6, "ms": 1e3}[unit]
    times = f"{theirs * scale:8.2f} {unit}   pathmill {ours * scale:7.2f} {unit}"
    print(f"  {job:<26} {name:<30} {times} {theirs / ours:6.1f}x", flush=True)
