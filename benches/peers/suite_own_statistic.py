"""What a study costs with an empty Python statistic, beside one with the built-in `df`."""

from harness import Bench, in_turn, timer
from suite_numpy import package

REPLICATIONS = 400_000


def run(bench: Bench) -> None:
    pathmill = package(bench.folder)

    def study(n, **keys):
        process = {"model": "ar", "ar": [1], "sigma": 1}
        keys |= {"replications": REPLICATIONS, "threads": 1, "simd": bench.simd}
        return timer(lambda: pathmill.study(kind="critical-values", n=n, process=process, **keys))

    for n in (100, 250, 1000):
        empty = study(n, statistics={"empty": lambda rows: rows[:, -1]})
        own, known = in_turn(empty, study(n, tests=["df"]), rounds=5)
        times = f"{own / REPLICATIONS * 1e6:.2f} us, and df {known / REPLICATIONS * 1e6:.2f} us"
        print(f"  n = {n:<5} an empty statistic takes {times}: {own / known:.1f} times", flush=True)
