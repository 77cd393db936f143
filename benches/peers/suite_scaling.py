"""How pathmill's time and memory grow with threads and paths."""

from pathlib import Path

from harness import REPEATS, Bench

MODEL = Path(__file__).resolve().parents[1] / "models" / "seasetar.toml"


def run(bench: Bench) -> None:
    def summary(paths: int, *options: str, threads: int = 2, repeats: int = REPEATS):
        arguments = ["simulate", MODEL, f"--paths={paths}", "--summary=summary.csv", *options]
        return bench.ours(*arguments, threads=threads, repeats=repeats)

    for job, options in [("mean and s.d.", ["--quantiles=none"]), ("quantiles", [])]:
        one, two = summary(1_000_000, *options, threads=1), summary(1_000_000, *options)
        print(
            f"  1 million paths, {job}: {one.wall:.2f} s on 1 thread, "
            f"{two.wall:.2f} s on 2, {one.wall / two.wall:.2f}x"
        )
    large = summary(10_000_000, repeats=1)
    print(
        f"  10 million paths, quantiles: {large.wall:.2f} s on 2 threads, "
        f"{large.wall / two.wall:.1f} times as long, {large.memory:.0f} MB"
    )
    print(f"  1,000 paths, quantiles: {summary(1_000, repeats=10).wall * 1e3:.1f} ms")
