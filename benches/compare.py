#!/usr/bin/env python3
"""Times saki beside Chez Scheme, Racket and Guile, and prints the tables of docs/performance.md.

Each folder of programs has tables of its own; --columns asks for one table of other columns instead.
saki-N runs on N workers, -vm is without native code, and -erased replaces (future e) and (touch e) by e, as
the peers do except in racket-futures and guile-futures. saki-plain uses the sequential libraries of
libraries/plain, and c-N is a program's twin in peers/, with OpenMP on N threads. A peer compiles each
program before the clock starts; saki's compile time counts. Every column's start-up, measured on an empty
program, is taken off. Every output is checked against PROGRAM.out, and the status is 1 if one of saki's
runs failed. On Debian the peers are the packages chezscheme, racket and guile-3.0.
"""

import argparse
import statistics
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import measuring
import systems
from measuring import Bound, Failure, Method, Usage, at_least, at_most, cell, print_header, print_row
from systems import Program

DEFAULT_SUITES = ["workloads", "searches", "sequential", "stateful", "scaling", "libraries"]
EMPTY = Program("", "start-up", "", b"")

Seconds = Mapping[str, float | Failure]
Results = Mapping[Program, Seconds]


@dataclass(frozen=True)
class Ratio:
    """One column's time over the least of some others."""

    title: str
    column: str
    against: Sequence[str]

    def columns(self) -> list[str]:
        return [self.column, *self.against]

    def is_measured(self, columns: Collection[str]) -> bool:
        return all(name in columns for name in self.columns())

    def of(self, seconds: Seconds) -> float | None:
        time = seconds[self.column]
        others = [other for name in self.against if isinstance(other := seconds[name], float)]
        return time / min(others) if isinstance(time, float) and others else None

    def mean(self, rows: Sequence[Seconds]) -> float | None:
        """None if a program failed, since leaving it out would flatter the mean."""
        ratios = [ratio for row in rows if (ratio := self.of(row)) is not None]
        return statistics.geometric_mean(ratios) if len(ratios) == len(rows) else None


PEERS = ["chez", "racket"]
ONE_TO_PEERS = Ratio("1 worker / peer", "saki-1", PEERS)
TWO_TO_PEERS = Ratio("2 workers / peer", "saki-2", PEERS)
TO_CHEZ = Ratio("1 worker / Chez", "saki-1", ["chez"])
VM_TO_CHEZ = Ratio("Interpreter / Chez", "saki-vm", ["chez"])
VM_TO_GUILE = Ratio("Interpreter / Guile's", "saki-vm", ["guile-vm"])
FUTURE_COST = Ratio("Cost of futures", "saki-1", ["saki-erased"])
VM_FUTURE_COST = Ratio("Cost of futures, interpreted", "saki-vm", ["saki-vm-erased"])
SPEEDUP = Ratio("Speedup", "saki-1", ["saki-2"])
VM_SPEEDUP = Ratio("Speedup, interpreted", "saki-vm", ["saki-vm-2"])
TO_PLAIN = Ratio("1 worker / plain library", "saki-1", ["saki-plain"])
ONE_TO_C = Ratio("1 worker / C", "saki-1", ["c-1"])
TWO_TO_C = Ratio("2 workers / C on 2", "saki-2", ["c-2"])
FUTURE_COSTS = [FUTURE_COST, VM_FUTURE_COST]
SPEEDUPS = [SPEEDUP, VM_SPEEDUP]
RATIOS = [
    ONE_TO_PEERS,
    TWO_TO_PEERS,
    ONE_TO_C,
    TWO_TO_C,
    TO_CHEZ,
    VM_TO_CHEZ,
    VM_TO_GUILE,
    *FUTURE_COSTS,
    *SPEEDUPS,
]


def erased_over(workers: int) -> Ratio:
    """What a user gains by adding futures."""
    title = f"Futures erased / {workers} worker{'' if workers == 1 else 's'}"
    return Ratio(title, "saki-erased", [f"saki-{workers}"])


@dataclass(frozen=True)
class Table:
    """The seconds of some columns, each with its title, and then some ratios."""

    heading: str
    times: Mapping[str, str]
    ratios: Sequence[Ratio]
    covers: Callable[[Program], bool] = lambda _: True

    def columns(self, program: Program) -> list[str]:
        """Those that it needs `program` to be timed in."""
        if not self.covers(program):
            return []
        return [*self.times, *(column for ratio in self.ratios for column in ratio.columns())]

    def limited_to(self, columns: Collection[str]) -> "Table":
        times = {column: title for column, title in self.times.items() if column in columns}
        return replace(self, times=times, ratios=[each for each in self.ratios if each.is_measured(columns)])

    def print(self, results: Results) -> None:
        rows = {program.name: row for program, row in results.items() if self.columns(program)}
        if not rows:
            return
        print(f"\n## {self.heading}")
        titles = [f"{title} (s)" for title in self.times.values()]
        print_header(["Program", *titles, *(ratio.title for ratio in self.ratios)])
        for name, row in rows.items():
            figures = [*(row[column] for column in self.times), *(ratio.of(row) for ratio in self.ratios)]
            print_row([name, *map(cell, figures)])
        if self.ratios:
            means = [cell(ratio.mean(list(rows.values()))) for ratio in self.ratios]
            print_row(["**geometric mean**", *[""] * len(self.times), *means])


# These time the capture of continuations more than the interpreter, so they are set against Chez.
CONTROL_WORKLOADS = ["choose", "yield"]


def has_twin(program: Program) -> bool:
    return (systems.PEERS_IN_C / f"{program.name}.c").exists()


def is_about_control(program: Program) -> bool:
    return program.name in CONTROL_WORKLOADS


def usual_tables(suite: str, workers: Sequence[int]) -> list[Table]:
    """Those that docs/performance.md has for a folder."""
    beside_peers = {"saki-1": "1 worker", "chez": "Chez", "racket": "Racket"}
    parallel = [ONE_TO_PEERS, TWO_TO_PEERS, SPEEDUP]
    beside_c = Table(f"{suite}, beside C", {"c-1": "C", "c-2": "C on 2"}, [ONE_TO_C, TWO_TO_C], has_twin)
    gains = Table(suite, {"saki-erased": "Futures erased"}, list(map(erased_over, workers)))
    match suite:
        case "workloads":
            interpreters = {"saki-vm": "Interpreter", "guile-vm": "Guile's"}
            interpreted = [VM_TO_GUILE, VM_FUTURE_COST, VM_SPEEDUP]
            return [
                Table(suite, beside_peers, [*parallel, FUTURE_COST]),
                beside_c,
                Table(
                    f"{suite}, interpreted",
                    interpreters,
                    interpreted,
                    lambda each: not is_about_control(each),
                ),
            ]
        case "sequential":
            return [Table(suite, beside_peers, [ONE_TO_PEERS])]
        case "stateful":
            return [gains, beside_c]
        case "scaling":
            return [gains]
        case "libraries":
            return [Table(suite, {"saki-1": "1 worker"}, [TO_PLAIN, SPEEDUP])]
        case _:
            return [Table(suite, beside_peers, parallel)]


def chosen_table(suite: str, columns: Sequence[str], workers: Sequence[int]) -> Table:
    """The times of `columns`, and every ratio that they give."""
    ratios = [*RATIOS, *map(erased_over, workers)]
    return Table(suite, {column: column for column in columns}, ratios).limited_to(columns)


@dataclass(frozen=True)
class Target:
    """A bound on a ratio's geometric mean over some programs."""

    ratio: Ratio
    bound: Bound
    scope: str
    covers: Callable[[Program], bool]


def program_target(ratio: Ratio, bound: Bound, name: str, suite: str = "workloads") -> Target:
    return Target(ratio, bound, name, lambda program: (program.suite, program.name) == (suite, name))


def suites_target(ratio: Ratio, bound: Bound, *suites: str, without: Sequence[str] = ()) -> Target:
    scope = " and ".join(suites) + (" without " + " and ".join(without) if without else "")
    return Target(
        ratio, bound, scope, lambda program: program.suite in suites and program.name not in without
    )


LEAST_SPEEDUPS = {
    **dict.fromkeys(["fib", "queens", "unbalanced", "tour", "printing", "choose"], 1.75),
    **dict.fromkeys(["knight", "normalize"], 1.6),
    "generator": 1.5,
    **dict.fromkeys(["sort", "counter", "first"], 1.4),
    # It has nothing to gain, and may take 1.15 times as long.
    "yield": 0.87,
}
LEAST_STATEFUL_GAINS = {
    **dict.fromkeys(["board", "walks", "collect", "scratch", "rows"], 1.4),
    **dict.fromkeys(["quicksort", "incumbent"], 1.25),
    "chain": 0.9,
}
MOST_OF_PLAIN = {"memo-tour": 0.6, "graph-tiles": 1.0, "game-random": 1.2}
TARGETS = [
    suites_target(ONE_TO_PEERS, at_most(0.8), "workloads"),
    suites_target(ONE_TO_PEERS, at_most(1.25), "workloads", "searches"),
    Target(ONE_TO_C, at_most(1.3), "programs with a twin", has_twin),
    Target(TWO_TO_C, at_most(1.6), "programs with a twin", has_twin),
    suites_target(erased_over(2), at_least(1.5), "stateful", without=["chain"]),
    suites_target(FUTURE_COST, at_most(1.08), "stateful"),
    *(
        program_target(erased_over(2), at_least(least), name, "stateful")
        for name, least in LEAST_STATEFUL_GAINS.items()
    ),
    *(program_target(TO_PLAIN, at_most(most), name, "libraries") for name, most in MOST_OF_PLAIN.items()),
    *(program_target(SPEEDUP, at_least(1.5), name, "libraries") for name in MOST_OF_PLAIN),
    program_target(SPEEDUP, at_least(1.7), "choose-queens", "libraries"),
    suites_target(TWO_TO_PEERS, at_most(0.75), "workloads", "searches"),
    suites_target(VM_TO_GUILE, at_most(0.7), "workloads", without=CONTROL_WORKLOADS),
    *(
        program_target(ratio, at_most(2), name)
        for ratio in [TO_CHEZ, VM_TO_CHEZ]
        for name in CONTROL_WORKLOADS
    ),
    suites_target(SPEEDUP, at_least(1.8), "workloads", without=["yield"]),
    suites_target(FUTURE_COST, at_most(1.05), "workloads"),
    suites_target(VM_FUTURE_COST, at_most(1.1), "workloads"),
    *(program_target(ratio, at_most(1.25), "fib") for ratio in FUTURE_COSTS),
    *(
        program_target(ratio, at_least(least), name)
        for ratio in SPEEDUPS
        for name, least in LEAST_SPEEDUPS.items()
    ),
]


def print_targets(results: Results) -> None:
    lines = []
    for target in TARGETS:
        rows = [row for each, row in results.items() if target.covers(each) and target.ratio.is_measured(row)]
        if rows:
            mean = target.ratio.mean(rows)
            figure = "-" if mean is None else target.bound.judge(mean)
            lines.append([f"{target.ratio.title}: {target.scope}", str(len(rows)), str(target.bound), figure])
    if lines:
        print("\n## Targets")
        print_header(["Ratio", "Programs run", "Target", "Geometric mean"])
        for line in lines:
            print_row(line)


def less_startup(result: Usage | Failure, startup: Usage | Failure) -> float | Failure:
    if isinstance(result, Failure):
        return result
    return startup if isinstance(startup, Failure) else result.seconds_after(startup)


def time_suite(
    programs: Sequence[Program], tables: Sequence[Table], saki: str, method: Method, at_start: Method
) -> Results:
    """Times each program once for all the tables, so that they come from one pass, and prints them."""
    wanted = dict.fromkeys(column for table in tables for each in programs for column in table.columns(each))
    binaries = systems.find_binaries(wanted, saki)
    tables = [table.limited_to(binaries) for table in tables]
    startup = systems.measure(EMPTY, binaries, at_start)
    results = {}
    for program in programs:
        measuring.note(f"timing {program.suite}/{program.name}")
        needed = {column: binaries[column] for table in tables for column in table.columns(program)}
        usages = systems.measure(program, needed, method)
        results[program] = {column: less_startup(usages[column], startup[column]) for column in needed}
    for table in tables:
        table.print(results)
    return results


def load_programs(paths: Sequence[Path]) -> list[Program]:
    files = [file for path in paths for file in (sorted(path.glob("*.scm")) if path.is_dir() else [path])]
    return [Program.load(file) for file in files]


COLUMN_NAMES = ", ".join(["saki-N", *systems.COLUMNS])


def column_names(text: str) -> list[str]:
    names = text.split(",")
    if unknown := [name for name in names if systems.find_column(name) is None]:
        raise argparse.ArgumentTypeError(f"no column {unknown[0]!r}; there are {COLUMN_NAMES}")
    return names


def worker_counts(text: str) -> list[int]:
    return [measuring.positive_integer(count) for count in text.split(",")]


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
    parser.add_argument("--columns", metavar="A,B", type=column_names, help=f"any of {COLUMN_NAMES}")
    parser.add_argument(
        "--workers",
        metavar="N,...",
        type=worker_counts,
        default=[1, 2],
        help="the numbers of workers to set against futures erased, for stateful and scaling (default: 1,2)",
    )
    parser.add_argument(
        "--one-core",
        metavar="SECONDS",
        type=measuring.positive_integer,
        help="run the columns together on one core for so long, and compare their processor times; this is"
        " steadier on a noisy machine, for columns of one thread",
    )
    options = parser.parse_args()
    method: Method = partial(measuring.fastest, runs=options.runs)
    at_start: Method = partial(measuring.fastest, runs=measuring.STARTUP_RUNS)
    if options.one_core:
        method = at_start = partial(measuring.on_one_core, seconds=options.one_core)
    if not options.columns or any(column.startswith("saki") for column in options.columns):
        measuring.require_saki(parser, options.saki)
    try:
        programs = load_programs(options.paths)
    except (OSError, UnicodeDecodeError) as error:
        parser.error(f"cannot read a program and its .out file: {error}")

    results: dict[Program, Seconds] = {}
    for suite in dict.fromkeys(program.suite for program in programs):
        if options.columns:
            tables = [chosen_table(suite, options.columns, options.workers)]
        else:
            tables = usual_tables(suite, options.workers)
        members = [program for program in programs if program.suite == suite]
        results.update(time_suite(members, tables, options.saki, method, at_start))
    if not any(results.values()):
        parser.error("there is nothing to measure")
    print_targets(results)
    own = [time for row in results.values() for column, time in row.items() if column.startswith("saki")]
    return int(any(isinstance(time, Failure) for time in own))


if __name__ == "__main__":
    sys.exit(main())
