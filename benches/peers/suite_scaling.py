"""How pathmill's time and memory grow with threads and paths."""

from functools import partial
from pathlib import Path

from harness import Bench, in_turn

MODEL = Path(__file__).resolve().parents[1] / "models" / "seasetar.toml"


def run(bench: Bench) -> None:
    def summary(paths: int, *options: str, threads: int = 2, repeats: int = 1):
        arguments = ["simulate", MODEL, f"--paths={paths}", "--summary=summary.csv", *options]
        return bench.ours(*arguments, threads=threads, repeats=repeats)

    def million(threads: int, *options: str) -> float:
        return summary(1_000_000, *options, threads=threads).wall

    for job, options in [("mean and s.d.", ["--quantiles=none"]), ("quantiles", [])]:
        one, two = in_turn(partial(million, 1, *options), partial(million, 2, *options))
        print(
            f"  1 million paths, {job}: {one:.2f} s on 1 thread, {two:.2f} s on 2, {one / two:.2f}x"
        )
    large = summary(10_000_000)
    print(
        f"  10 million paths, quantiles: {large.wall:.2f} s on 2 threads, "
        f"{large.wall / two:.1f} times as long, {large.memory:.0f} MB"
    )
    print(f"  1,000 paths, quantiles: {summary(1_000, repeats=10).wall * 1e3:.1f} ms")
