#!/usr/bin/env python3
"""Measures saki in particular situations, natively and in the interpreter, and prints Markdown.

Start-up is taken off the times in a ratio, and every output is checked. The status is 1 if a run
failed. Peak memory is never reported as less than this script's own, about 15 MB, because a child
process inherits the figure.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import measuring
from measuring import Bound, Failure, Job, Usage, at_least, at_most

# Those of `churn` in properties/common.scm.
MULTIPLIER, MODULUS = 48271, 2147483647
CALIBRATION_ROUNDS = 30_000_000
# The work in a program whose size is calibrated.
WORK_SECONDS = 0.8
YIELDS = 3_000_000
FUTURES = 5_000_000
# The cell of a property that this machine cannot show, which is no failure.
SKIPPED = "skipped"
# It ends by itself if this script is killed.
SPINNER = "import os, sys\nwhile os.getppid() == int(sys.argv[1]): sum(range(100_000))"


@dataclass(frozen=True)
class Case:
    """A program with its arguments, and what it must print."""

    path: Path
    expected: bytes
    arguments: Sequence[int] = ()


def case(name: str, *arguments: int, prints: int) -> Case:
    return Case(measuring.BENCHES / "properties" / f"{name}.scm", f"{prints}\n".encode(), arguments)


def workload(name: str, folder: str = "workloads") -> Case:
    path = measuring.BENCHES / folder / f"{name}.scm"
    return Case(path, path.with_suffix(".out").read_bytes())


def triangle(n: int) -> int:
    return n * (n + 1) // 2


def churned(seeds: int, rounds: int) -> int:
    """The sum of what `churn` gives for the seeds from 1 up."""
    factor = pow(MULTIPLIER, rounds, MODULUS)
    return sum(seed * factor % MODULUS for seed in range(1, seeds + 1))


def sequential(rounds: int) -> Case:
    return case("sequential", rounds, prints=churned(1, rounds))


def summing(name: str, n: int) -> Case:
    return case(name, n, prints=triangle(n))


class RunFailed(Exception):
    def __init__(self, failure: Failure) -> None:
        super().__init__(failure.details)
        self.word = failure.word


@dataclass
class Tier:
    """Runs cases either natively or in the interpreter."""

    binary: str
    native: bool
    runs: int
    scratch: Path

    def job(self, what: Case, workers: int) -> Job:
        return measuring.saki_job(
            self.binary,
            what.path,
            what.expected,
            workers=workers,
            native=self.native,
            arguments=what.arguments,
        )

    def usages(self, *trials: tuple[Case, int], runs: int | None = None) -> list[Usage]:
        """For each case and number of workers."""
        usages = []
        for result in measuring.fastest([self.job(*trial) for trial in trials], runs or self.runs):
            if isinstance(result, Failure):
                raise RunFailed(result)
            usages.append(result)
        return usages

    def startup(self, workers: int) -> Usage:
        empty = self.scratch / "empty.scm"
        empty.touch()
        return self.usages((Case(empty, b""), workers), runs=measuring.STARTUP_RUNS)[0]

    def seconds(self, *trials: tuple[Case, int]) -> list[float]:
        usages = self.usages(*trials)
        return [
            usage.seconds_after(self.startup(workers))
            for usage, (_, workers) in zip(usages, trials, strict=True)
        ]

    def ratio(self, first: tuple[Case, int], second: tuple[Case, int]) -> float:
        above, below = self.seconds(first, second)
        return above / below

    def speedup(self, what: Case) -> float:
        return self.ratio((what, 1), (what, 2))

    @cached_property
    def seconds_per_round(self) -> float:
        return self.seconds((sequential(CALIBRATION_ROUNDS), 1))[0] / CALIBRATION_ROUNDS

    def rounds(self, seconds: float) -> int:
        """The rounds of `churn` that take about so long."""
        return max(round(seconds / self.seconds_per_round), 1)


def stream_speedup(element_seconds: float, tier: Tier) -> float:
    length, rounds = round(WORK_SECONDS / 2 / element_seconds), tier.rounds(element_seconds)
    return tier.speedup(case("stream", length, rounds, prints=churned(length, 2 * rounds)))


def results_speedup(tier: Tier) -> float:
    length = 400
    rounds = tier.rounds(WORK_SECONDS / length)
    return tier.speedup(case("results", length, rounds, prints=churned(length, rounds)))


def definitions_speedup(tier: Tier) -> float:
    rounds = tier.rounds(WORK_SECONDS / 2)
    return tier.speedup(case("definitions", rounds, prints=churned(2, rounds)))


def cost_of_depth(tier: Tier) -> float:
    deep, shallow = (
        case("yield-under", depth, YIELDS, prints=triangle(YIELDS) + depth) for depth in [100_000, 10]
    )
    return tier.ratio((deep, 1), (shallow, 1))


def cost_of_crowding(what: Case, tier: Tier) -> float:
    return tier.ratio((what, 16), (what, 2))


@contextmanager
def one_of_two_cores_busy() -> Iterator[None]:
    """Keeps this script and its children to two cores, and has another process spin on them."""
    if sys.platform != "linux" or len(cores := os.sched_getaffinity(0)) < 2:
        raise RunFailed(Failure(SKIPPED, "it needs Linux and two cores"))
    os.sched_setaffinity(0, sorted(cores)[:2])
    try:
        with subprocess.Popen([sys.executable, "-c", SPINNER, str(os.getpid())]) as spinner:
            try:
                yield
            finally:
                spinner.kill()
    finally:
        os.sched_setaffinity(0, cores)


def cost_of_sharing(what: Case, tier: Tier) -> float:
    """The median, since the best run is the one in which the system happened to keep them apart."""
    once = replace(tier, runs=1)
    with one_of_two_cores_busy():
        return statistics.median(once.ratio((what, 2), (what, 1)) for _ in range(tier.runs))


def idle_cpu(tier: Tier) -> float:
    [usage] = tier.usages((sequential(tier.rounds(WORK_SECONDS)), 8))
    return usage.cpu_seconds / usage.seconds


def peak_megabytes(what: Case, tier: Tier) -> float:
    return max(usage.peak_megabytes for usage in tier.usages((what, 1), (what, 2)))


def startup_milliseconds(tier: Tier) -> float:
    return tier.startup(2).seconds * 1000


def growth(sized: Callable[[int], Case], size: int, tier: Tier) -> float:
    return tier.ratio((sized(10 * size), 2), (sized(size), 2))


def nested_data(depth: int) -> Case:
    return case("nested-data", depth, prints=2 * depth + 1)


def source_growth(tier: Tier) -> float:
    def definitions(count: int) -> Case:
        path = tier.scratch / f"source-{count}.scm"
        lines = (f"(define (f{n} x) (if (< x 0) x (f{n - 1} (+ x {n}))))\n" for n in range(1, count + 1))
        path.write_text(f"(define (f0 x) x)\n{''.join(lines)}(display (f{count} 0))\n")
        return Case(path, str(triangle(count)).encode())

    return growth(definitions, 2000, tier)


@dataclass(frozen=True)
class Property:
    part: str
    title: str
    bound: Bound
    measure: Callable[[Tier], float]


BOTH_CORES_BUSY = at_least(1.75)
# Ten, and room for the caches that the smaller run fits in.
ABOUT_TENFOLD = at_most(12)
MEMORY_CASES = {
    "yield": workload("yield"),
    "choose": workload("choose"),
    "five million futures in tail position": summing("tail-futures", FUTURES),
    "five million futures not in tail position": summing("loop-futures", FUTURES),
}
GROWTHS: dict[str, Callable[[Tier], float]] = {
    "depth of recursion": partial(growth, partial(summing, "deep-recursion"), 1_000_000),
    "live data": partial(growth, partial(summing, "live-data"), 1_000_000),
    "nesting of data": partial(growth, nested_data, 100_000),
    "source": source_growth,
}
PROPERTIES = [
    *(
        Property(
            "stream",
            f"Speedup of a list whose tail is a future, {microseconds} µs an element on each side",
            at_least(1.5),
            partial(stream_speedup, microseconds / 1e6),
        )
        for microseconds in [5, 500]
    ),
    Property(
        "results", "Speedup of a loop of `(future (vector-set! ...))`", BOTH_CORES_BUSY, results_speedup
    ),
    Property("definitions", "Speedup of two `(define x (future ...))`", BOTH_CORES_BUSY, definitions_speedup),
    Property("depth", "yield under 100,000 frames against 10", at_most(1.5), cost_of_depth),
    *(
        Property(
            "workers",
            f"16 workers against 2: {name}",
            at_most(1.25),
            partial(cost_of_crowding, workload(name)),
        )
        for name in ["fib", "queens", "choose", "sort", "first"]
    ),
    *(
        Property(
            "busy",
            f"2 workers against 1, while another process keeps one of two cores busy: {name}",
            at_most(1.5),
            partial(cost_of_sharing, workload(name, "properties")),
        )
        for name in ["future-pair-slowdown", "future-eval-slowdown"]
    ),
    Property("idle", "CPU time over wall time of a sequential program on 8 workers", at_most(1.1), idle_cpu),
    *(
        Property("memory", f"Peak MB on 1 or 2 workers: {name}", at_most(100), partial(peak_megabytes, what))
        for name, what in MEMORY_CASES.items()
    ),
    Property("startup", "Start-up in ms", at_most(30), startup_milliseconds),
    *(
        Property("growth", f"Time for ten times the {name}", ABOUT_TENFOLD, how)
        for name, how in GROWTHS.items()
    ),
]


def main() -> int:
    parts = list(dict.fromkeys(each.part for each in PROPERTIES))
    parser = measuring.make_parser(__doc__)
    parser.add_argument(
        "--only", metavar="NAME", action="append", choices=parts, help=f"run only these of {', '.join(parts)}"
    )
    options = parser.parse_args()
    measuring.require_saki(parser, options.saki)
    status = 0
    with tempfile.TemporaryDirectory() as scratch:
        tiers = {
            name: Tier(options.saki, native, options.runs, Path(scratch))
            for name, native in [("native", True), ("interpreter", False)]
        }
        measuring.print_header(["Property", "Target", *(name.capitalize() for name in tiers)])
        for each in (each for each in PROPERTIES if each.part in (options.only or parts)):
            cells = []
            for name, tier in tiers.items():
                try:
                    cells.append(each.bound.judge(each.measure(tier)))
                except RunFailed as failure:
                    measuring.note(f"{each.title}, {name}: {failure}")
                    cells.append(failure.word)
                    status |= failure.word != SKIPPED
            measuring.print_row([each.title, str(each.bound), *cells])
    return status


if __name__ == "__main__":
    sys.exit(main())
