#!/usr/bin/env python3
"""Times saki beside Chez Scheme, Racket and Guile on the same programs, and prints Markdown.

saki-N runs on N workers, -vm is without native code, and -erased replaces (future e) and (touch e)
by e, as the peers do except in racket-futures and guile-futures. A peer compiles each program before
the clock starts; saki's compile time counts. Every column's start-up, measured on an empty
program, is taken off. Every output is checked against PROGRAM.out, and the status is 1 if one of
saki's runs failed. On Debian the peers are the packages chezscheme, racket and guile-3.0.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import measuring
from measuring import Bound, Failure, Job, Usage, at_least, at_most, print_header, print_row, significant

ERASE = """(define-syntax future (syntax-rules () ((_ e) e)))
(define-syntax touch (syntax-rules () ((_ e) e)))
"""
GUILE = """(use-modules (ice-9 control))
(define (gensym) (make-symbol "g"))
"""
GUILE_FUTURES = """(use-modules ((ice-9 futures) #:prefix f:))
(define-syntax-rule (future e) (f:future e))
(define (touch x) (if (f:future? x) (f:touch x) x))
"""
# Racket's pairs are immutable to all but its unsafe operations.
RACKET = """#lang racket/base
(require racket/control (only-in racket/unsafe/ops [unsafe-set-immutable-car! set-car!]))
"""
RACKET_FUTURES = """(require (prefix-in f: racket/future))
(define-syntax-rule (future e) (f:future (lambda () e)))
(define (touch x) (if (f:future? x) (f:touch x) x))
"""
# Chez has no shift and reset: they are built from call/cc and a stack of continuations.
CHEZ = """(define pending '())
(define (leave v) (let ((k (car pending))) (set! pending (cdr pending)) (k v)))
(define (reset* thunk) (call/cc (lambda (k) (set! pending (cons k pending)) (leave (thunk)))))
(define (shift* f) (call/cc (lambda (k) (leave (f (lambda (v) (reset* (lambda () (k v)))))))))
(define-syntax reset (syntax-rules () ((_ e ...) (reset* (lambda () e ...)))))
(define-syntax shift (syntax-rules () ((_ k e ...) (shift* (lambda (k) e ...)))))
"""


@dataclass(frozen=True)
class Program:
    suite: str
    name: str
    source: str
    expected: bytes


EMPTY = Program("", "start-up", "", b"")
Seconds = Mapping[str, float | Failure]
Results = Mapping[Program, Seconds]


def compile_with(command: Sequence[str], script: str = "") -> None:
    subprocess.run(command, input=script, check=True, capture_output=True, text=True)


def quoted(path: Path) -> str:
    """As a Scheme string."""
    return json.dumps(str(path), ensure_ascii=False)


def saki(binary: str, program: Program, path: Path, *, workers: int, native: bool, prelude: str = "") -> Job:
    path.write_text(prelude + program.source)
    return measuring.saki_job(binary, path, program.expected, workers=workers, native=native)


def chez(binary: str, program: Program, path: Path) -> Job:
    compiled = path.with_suffix(".so")
    path.write_text(f"(let ()\n{CHEZ}{ERASE}{program.source}\n(void))\n")
    script = f"(reset-handler abort) (compile-file {quoted(path)} {quoted(compiled)})"
    compile_with([binary, "-q"], script)
    return Job([binary, "--script", str(compiled)], program.expected)


def racket(binary: str, program: Program, path: Path, *, prelude: str) -> Job:
    path.write_text(f"{RACKET}{prelude}(let ()\n{program.source}\n(void))\n")
    compile_with([binary, "-l-", "raco", "make", str(path)])
    return Job([binary, str(path)], program.expected)


def guile(binary: str, program: Program, path: Path, *, prelude: str, native: bool) -> Job:
    compiled = quoted(path.with_suffix(".go"))
    path.write_text(GUILE + prelude + program.source)
    compile_with([binary, "-c", f"(compile-file {quoted(path)} #:output-file {compiled})"])
    environment = {} if native else {"GUILE_JIT_THRESHOLD": "-1"}
    return Job([binary, "-c", f"(load-compiled {compiled})"], program.expected, environment)


# A column's name begins with that of its system.
COLUMNS: dict[str, Callable[[str, Program, Path], Job]] = {
    "saki-2": partial(saki, workers=2, native=True),
    "saki-1": partial(saki, workers=1, native=True),
    "saki-erased": partial(saki, workers=1, native=True, prelude=ERASE),
    "saki-vm-2": partial(saki, workers=2, native=False),
    "saki-vm": partial(saki, workers=1, native=False),
    "saki-vm-erased": partial(saki, workers=1, native=False, prelude=ERASE),
    "chez": chez,
    "racket": partial(racket, prelude=ERASE),
    "guile-jit": partial(guile, prelude=ERASE, native=True),
    "guile-vm": partial(guile, prelude=ERASE, native=False),
    "racket-futures": partial(racket, prelude=RACKET_FUTURES),
    "guile-futures": partial(guile, prelude=GUILE_FUTURES, native=True),
}
DEFAULT_COLUMNS = [name for name in COLUMNS if not name.endswith("-futures")]
PEER_COMMANDS = {"chez": ["chezscheme", "chez"], "racket": ["racket"], "guile": ["guile", "guile-3.0"]}
DEFAULT_SUITES = ["workloads", "searches", "sequential"]


@dataclass(frozen=True)
class Ratio:
    """One column's time over the least of some others."""

    title: str
    column: str
    against: Sequence[str]

    def is_measured(self, columns: Mapping[str, object]) -> bool:
        return all(name in columns for name in [self.column, *self.against])

    def of(self, seconds: Seconds) -> float | None:
        time = seconds[self.column]
        others = [other for name in self.against if isinstance(other := seconds[name], float)]
        return time / min(others) if isinstance(time, float) and others else None

    def mean(self, rows: Sequence[Seconds]) -> float | None:
        """None if a program failed, since leaving it out would flatter the mean."""
        ratios = [ratio for row in rows if (ratio := self.of(row)) is not None]
        return statistics.geometric_mean(ratios) if len(ratios) == len(rows) else None


ONE_TO_PEERS = Ratio("1 worker / faster of Chez and Racket", "saki-1", ["chez", "racket"])
TWO_TO_PEERS = Ratio("2 workers / faster of Chez and Racket", "saki-2", ["chez", "racket"])
TO_CHEZ = Ratio("1 worker / Chez", "saki-1", ["chez"])
VM_TO_CHEZ = Ratio("interpreter / Chez", "saki-vm", ["chez"])
VM_TO_GUILE = Ratio("interpreter / Guile's", "saki-vm", ["guile-vm"])
FUTURE_COSTS = [
    Ratio("cost of futures", "saki-1", ["saki-erased"]),
    Ratio("cost of futures, interpreter", "saki-vm", ["saki-vm-erased"]),
]
SPEEDUPS = [Ratio("speedup", "saki-1", ["saki-2"]), Ratio("speedup, interpreter", "saki-vm", ["saki-vm-2"])]
RATIOS = [ONE_TO_PEERS, TWO_TO_PEERS, TO_CHEZ, VM_TO_CHEZ, VM_TO_GUILE, *FUTURE_COSTS, *SPEEDUPS]


@dataclass(frozen=True)
class Target:
    """A bound on a ratio's geometric mean over some programs."""

    ratio: Ratio
    bound: Bound
    scope: str
    covers: Callable[[Program], bool]


def workload_target(ratio: Ratio, bound: Bound, name: str) -> Target:
    return Target(ratio, bound, name, lambda program: (program.suite, program.name) == ("workloads", name))


def suites_target(ratio: Ratio, bound: Bound, *suites: str, without: Sequence[str] = ()) -> Target:
    scope = " and ".join(suites) + (" without " + " and ".join(without) if without else "")
    return Target(ratio, bound, scope, lambda program: program.suite in suites and program.name not in without)


CONTROL_WORKLOADS = ["choose", "yield"]
LEAST_SPEEDUPS = {
    **dict.fromkeys(["fib", "queens", "unbalanced", "tour", "printing", "choose"], 1.75),
    **dict.fromkeys(["knight", "normalize"], 1.6),
    "generator": 1.5,
    "sort": 1.3,
    # These have little to gain, and may take 1.15 times as long.
    **dict.fromkeys(["counter", "first", "yield"], 0.87),
}
TARGETS = [
    suites_target(ONE_TO_PEERS, at_most(1.25), "workloads", "searches"),
    suites_target(TWO_TO_PEERS, at_most(0.75), "workloads", "searches"),
    suites_target(VM_TO_GUILE, at_most(0.7), "workloads", without=CONTROL_WORKLOADS),
    *(workload_target(ratio, at_most(2), name) for ratio in [TO_CHEZ, VM_TO_CHEZ] for name in CONTROL_WORKLOADS),
    *(suites_target(ratio, at_most(1.1), "workloads") for ratio in FUTURE_COSTS),
    *(workload_target(ratio, at_most(1.25), "fib") for ratio in FUTURE_COSTS),
    *(workload_target(ratio, at_least(least), name) for ratio in SPEEDUPS for name, least in LEAST_SPEEDUPS.items()),
]


def find_binaries(columns: Sequence[str], saki_binary: str) -> dict[str, str]:
    """The binary of each column whose system is installed."""
    binaries = {}
    for column in columns:
        commands = PEER_COMMANDS.get(column.partition("-")[0], [saki_binary])
        if binary := next(filter(None, map(shutil.which, commands)), None):
            binaries[column] = binary
        else:
            measuring.note(f"skipping {column}: found no {' or '.join(commands)}")
    return binaries


def prepare(column: str, binary: str, program: Program, folder: Path) -> Job | Failure:
    try:
        return COLUMNS[column](binary, program, folder / f"{column}.scm")
    except subprocess.CalledProcessError as error:
        return Failure("fails", f"does not compile: {(error.stderr or error.stdout).strip()[:500]}")


def measure(program: Program, binaries: Mapping[str, str], runs: int) -> dict[str, Usage | Failure]:
    with tempfile.TemporaryDirectory() as folder:
        jobs = [prepare(column, binary, program, Path(folder)) for column, binary in binaries.items()]
        results = dict(zip(binaries, measuring.fastest(jobs, runs)))
    for column, result in results.items():
        if isinstance(result, Failure):
            measuring.note(f"{program.name}, {column}: {result.details}")
    return results


def less_startup(result: Usage | Failure, startup: Usage | Failure) -> float | Failure:
    if isinstance(result, Failure):
        return result
    return startup if isinstance(startup, Failure) else result.seconds_after(startup)


def time_suite(
    programs: Sequence[Program], binaries: Mapping[str, str], startup: Mapping[str, Usage | Failure], runs: int
) -> Results:
    """Prints each program's times as soon as they are known."""
    print_header(["seconds", *binaries])
    results = {}
    for program in programs:
        usages = measure(program, binaries, runs)
        row = results[program] = {column: less_startup(usages[column], startup[column]) for column in binaries}
        cells = (cell.word if isinstance(cell, Failure) else significant(cell) for cell in row.values())
        print_row([program.name, *cells])
    return results


def ratio_cell(ratio: float | None) -> str:
    return "-" if ratio is None else significant(ratio)


def print_ratios(results: Results, ratios: Sequence[Ratio]) -> None:
    if ratios:
        print_header(["ratios", *(ratio.title for ratio in ratios)])
        for program, row in results.items():
            print_row([program.name, *(ratio_cell(ratio.of(row)) for ratio in ratios)])
        print_row(["geometric mean", *(ratio_cell(ratio.mean(list(results.values()))) for ratio in ratios)])


def print_targets(results: Results, ratios: Sequence[Ratio]) -> None:
    lines = []
    for target in TARGETS:
        rows = [row for program, row in results.items() if target.covers(program)]
        if rows and target.ratio in ratios:
            mean = target.ratio.mean(rows)
            figure = "-" if mean is None else target.bound.judge(mean)
            lines.append([f"{target.ratio.title}: {target.scope}", str(len(rows)), str(target.bound), figure])
    if lines:
        print("\n## Targets")
        print_header(["ratio", "programs run", "target", "geometric mean"])
        for line in lines:
            print_row(line)


def load_programs(paths: Sequence[Path]) -> list[Program]:
    """A program's suite is the name of its folder."""
    files = [file for path in paths for file in (sorted(path.glob("*.scm")) if path.is_dir() else [path])]
    return [
        Program(file.resolve().parent.name, file.stem, file.read_text(), file.with_suffix(".out").read_bytes())
        for file in files
    ]


def column_names(text: str) -> list[str]:
    names = text.split(",")
    if unknown := [name for name in names if name not in COLUMNS]:
        raise argparse.ArgumentTypeError(f"no column {unknown[0]!r}; there are {', '.join(COLUMNS)}")
    return names


def main() -> int:
    parser = measuring.make_parser(__doc__)
    parser.add_argument(
        "paths",
        metavar="PATH",
        nargs="*",
        type=Path,
        default=[measuring.BENCHES / suite for suite in DEFAULT_SUITES],
        help=f"programs, or folders of them (default: {', '.join(DEFAULT_SUITES)})",
    )
    parser.add_argument(
        "--columns",
        metavar="A,B",
        type=column_names,
        default=DEFAULT_COLUMNS,
        help=f"any of {', '.join(COLUMNS)} (default: all but the last two)",
    )
    options = parser.parse_args()
    saki_columns = [column for column in options.columns if column.startswith("saki")]
    if saki_columns:
        measuring.require_saki(parser, options.saki)
    try:
        programs = load_programs(options.paths)
    except (OSError, UnicodeDecodeError) as error:
        parser.error(f"cannot read a program and its .out file: {error}")
    binaries = find_binaries(options.columns, options.saki)
    if not programs or not binaries:
        parser.error("there is nothing to measure")

    startup = measure(EMPTY, binaries, measuring.STARTUP_RUNS)
    ratios = [ratio for ratio in RATIOS if ratio.is_measured(binaries)]
    results: dict[Program, Seconds] = {}
    for suite in dict.fromkeys(program.suite for program in programs):
        print(f"\n## {suite}")
        members = [program for program in programs if program.suite == suite]
        timed = time_suite(members, binaries, startup, options.runs)
        print_ratios(timed, ratios)
        results.update(timed)
    print_targets(results, ratios)
    return int(any(isinstance(row[column], Failure) for row in results.values() for column in saki_columns))


if __name__ == "__main__":
    sys.exit(main())
