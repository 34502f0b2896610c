"""What the scripts here share: running a command, checking it, and printing figures."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

BENCHES = Path(__file__).resolve().parent
TIME_LIMIT_SECONDS = 60
STARTUP_RUNS = 5
# What is left of a time that is no longer than start-up, so that ratios stay defined.
LEAST_SECONDS = 0.001
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Job:
    """A command, and what it must print."""

    command: Sequence[str]
    expected: bytes
    environment: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Usage:
    """What a correct run took."""

    seconds: float
    cpu_seconds: float
    peak_megabytes: float

    def seconds_after(self, startup: "Usage") -> float:
        return max(self.seconds - startup.seconds, LEAST_SECONDS)


@dataclass(frozen=True)
class Failure:
    """Why there is no figure: a word for the table, and the details."""

    word: str
    details: str


# Times some jobs side by side.
Method = Callable[[Sequence[Job | Failure]], list[Usage | Failure]]


@dataclass(frozen=True)
class Bound:
    """A target for a figure."""

    limit: float
    is_upper: bool

    def __str__(self) -> str:
        return f"at {'most' if self.is_upper else 'least'} {self.limit:g}"

    def judge(self, figure: float) -> str:
        """The figure as a table cell, marked if it misses."""
        holds = figure <= self.limit if self.is_upper else figure >= self.limit
        return significant(figure) + ("" if holds else " (missed)")


def at_most(limit: float) -> Bound:
    return Bound(limit, is_upper=True)


def at_least(limit: float) -> Bound:
    return Bound(limit, is_upper=False)


def saki_job(
    binary: str, program: Path, expected: bytes, *, workers: int, native: bool, arguments: Iterable[int] = ()
) -> Job:
    command = [binary, "run", "--workers", str(workers), str(program), *map(str, arguments)]
    return Job(command, expected, {"SAKI_JIT": "hot" if native else "never"})


def run(job: Job) -> Usage | Failure:
    """Runs the job once, and checks its status and output."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        environment = {**os.environ, **job.environment}
        start = time.perf_counter()
        with subprocess.Popen(
            job.command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=errors
        ) as process:
            watchdog = threading.Timer(TIME_LIMIT_SECONDS, process.kill)
            watchdog.start()
            try:
                # Unlike Popen.wait, this gives the resources that the one child used.
                _, status, resources = os.wait4(process.pid, 0)
                seconds = time.perf_counter() - start
                process.returncode = os.waitstatus_to_exitcode(status)
            finally:
                watchdog.cancel()
                process.kill()
        output.seek(0)
        errors.seek(0)
        printed, complaint = output.read(), errors.read(500).decode(errors="replace").strip()
    if seconds >= TIME_LIMIT_SECONDS:
        return Failure(f">{TIME_LIMIT_SECONDS} s", "stopped at the time limit")
    if process.returncode != 0:
        return Failure("fails", f"status {process.returncode}: {complaint}")
    if printed != job.expected:
        return Failure("wrong", f"printed {printed[:80]!r}, not {job.expected[:80]!r}")
    peak_megabytes = resources.ru_maxrss * BYTES_PER_RSS_UNIT / 1e6
    return Usage(seconds, resources.ru_utime + resources.ru_stime, peak_megabytes)


def fastest(jobs: Sequence[Job | Failure], runs: int) -> list[Usage | Failure]:
    """Each job's fastest run, or its first failure.

    The jobs take turns, so that a slow spell of the machine falls on them all. The peak memory is
    the highest of any run.
    """
    failures = {index: job for index, job in enumerate(jobs) if isinstance(job, Failure)}
    usages: list[list[Usage]] = [[] for _ in jobs]
    for _ in range(runs):
        for index, job in enumerate(jobs):
            if isinstance(job, Job) and index not in failures:
                result = run(job)
                if isinstance(result, Failure):
                    failures[index] = result
                else:
                    usages[index].append(result)
    return [failures.get(index) or summarise(each) for index, each in enumerate(usages)]


def on_one_core(jobs: Sequence[Job | Failure], seconds: float) -> list[Usage | Failure]:
    """Each job's mean processor time, as its seconds, or its first failure. It needs Linux.

    The jobs share one core, each running again and again for so many seconds, and until all have ended once.
    They change places every few milliseconds, so even a short slow spell falls on all alike.
    """
    core, deadline = min(os.sched_getaffinity(0)), time.monotonic() + seconds
    unfinished = set(range(len(jobs)))

    def repeat(index: int, job: Job | Failure) -> Usage | Failure:
        # This binds only the thread, and the processes that it starts.
        os.sched_setaffinity(0, {core})
        usages: list[Usage] = []
        while unfinished or time.monotonic() < deadline:
            try:
                result = run(job) if isinstance(job, Job) else job
            finally:
                unfinished.discard(index)
            if isinstance(result, Failure):
                return result
            usages.append(result)
        mean = statistics.mean(usage.cpu_seconds for usage in usages)
        return Usage(mean, mean, max(usage.peak_megabytes for usage in usages))

    with ThreadPoolExecutor(max(len(jobs), 1)) as threads:
        return list(threads.map(repeat, range(len(jobs)), jobs))


def summarise(usages: Sequence[Usage]) -> Usage:
    best = min(usages, key=lambda usage: usage.seconds)
    return Usage(best.seconds, best.cpu_seconds, max(usage.peak_megabytes for usage in usages))


def significant(figure: float) -> str:
    """Three significant digits, without an exponent."""
    rounded = f"{figure:.2e}"
    exponent = int(rounded.partition("e")[2])
    return f"{float(rounded):.{max(2 - exponent, 0)}f}"


def cell(figure: float | Failure | None) -> str:
    if isinstance(figure, Failure):
        return figure.word
    return "-" if figure is None else significant(figure)


def print_row(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_header(cells: Sequence[str]) -> None:
    """Begins a Markdown table of labels and then figures."""
    print()
    print_row(cells)
    print("|---|" + "---:|" * (len(cells) - 1))


def note(message: str) -> None:
    print(message, file=sys.stderr)


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive integer")
    return int(text)


def make_parser(description: str | None, counted: str = "best") -> argparse.ArgumentParser:
    """A parser with the options that every script takes. The `counted` run gives the figure."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--saki",
        metavar="PATH",
        default=str(BENCHES.parent / "target/release/saki"),
        help="the binary to measure (default: target/release/saki)",
    )
    parser.add_argument(
        "--runs",
        metavar="N",
        type=positive_integer,
        default=3,
        help=f"the {counted} of N counts (default: 3)",
    )
    return parser


def require_saki(parser: argparse.ArgumentParser, binary: str) -> Path:
    """The absolute path of the binary."""
    found = shutil.which(binary)
    if found is None:
        parser.error(f"cannot run {binary}: build it with `cargo build --release`, or give --saki")
    return Path(found).absolute()
