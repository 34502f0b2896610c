#!/usr/bin/env python3
"""Runs `saki speedup` on programs, and prints those tables of docs/performance.md that come from it.

A prediction is set against the run with futures erased: it is the predicted speedup over 1 worker,
divided by the measured cost of the futures. The status is 1 if a run failed, or printed other than
its PROGRAM.out.
"""

import json
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypedDict

import measuring
from measuring import Failure, at_least, cell, print_header, print_row

ROOT = measuring.BENCHES.parent
PREDICTED_WORKERS = [16, 64]
# The programs to predict, each with the least that it should gain on some numbers of workers.
PREDICTIONS: dict[str, dict[int, float]] = {
    "scaling/uts": {16: 12, 64: 32},
    "scaling/uts-reseeded": {16: 10},
    "scaling/uts-geometric": {16: 10},
    "workloads/unbalanced": {16: 9},
    "workloads/first": {16: 6},
    "workloads/queens": {64: 45},
    "stateful/board": {64: 25},
    "stateful/walks": {64: 25},
    "stateful/collect": {64: 25},
}
# The other workloads are predicted too, with no target.
for workload in sorted((measuring.BENCHES / "workloads").glob("*.scm")):
    PREDICTIONS.setdefault(f"workloads/{workload.stem}", {})
EXAMPLES = "queens pentominoes first-queens sat tsp sudoku fifteen connect-four a-normalise tree-search"


class Point(TypedDict):
    workers: int
    speedup: float
    seconds: float


class Report(TypedDict):
    """What is used of `saki speedup --json`."""

    future_cost: float
    measured: list[Point]
    predicted: list[Point]


def speedup(saki: str, program: Path, options: Sequence[str]) -> Report | Failure:
    measuring.note(f"measuring {program.relative_to(ROOT)}")
    command = [saki, "speedup", "--json", *options, str(program)]
    ended = subprocess.run(
        command, cwd=ROOT, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
    )
    for line in ended.stderr.splitlines():
        if not line.startswith(("measuring", "predicting")):
            measuring.note(line)
    if ended.returncode != 0:
        return Failure("fails", f"status {ended.returncode}")
    report: Report = json.loads(ended.stdout)
    return report


def predict(saki: str, program: Path, runs: int) -> Report | Failure:
    # `saki speedup` checks the runs against each other, but not against the right answer.
    expected = program.with_suffix(".out").read_bytes()
    check = measuring.run(measuring.saki_job(saki, program, expected, workers=1, native=True))
    if isinstance(check, Failure):
        return check
    counts = ",".join(map(str, PREDICTED_WORKERS))
    return speedup(saki, program, ["--workers", "1", "--runs", str(runs), "--predict", counts])


def prediction_cells(report: Report, targets: Mapping[int, float]) -> list[str]:
    gains = {point["workers"]: point["speedup"] / report["future_cost"] for point in report["predicted"]}
    cells = []
    for workers in PREDICTED_WORKERS:
        if workers not in gains:
            cells.append("skipped")
        elif workers in targets:
            cells.append(at_least(targets[workers]).judge(gains[workers]))
        else:
            cells.append(cell(gains[workers]))
    aims = ", ".join(f"{least:g} on {workers}" for workers, least in targets.items())
    return [*cells, aims]


def print_failure(name: str, failure: Failure) -> None:
    measuring.note(f"{name}: {failure.details}")
    print_row([name, failure.word])


def print_predictions(saki: str, runs: int) -> bool:
    """Whether every run was right."""
    print("\n## Predicted speedups, against futures erased")
    print_header(["Program", *(f"{workers} workers" for workers in PREDICTED_WORKERS), "Target"])
    all_right = True
    for name, targets in PREDICTIONS.items():
        report = predict(saki, measuring.BENCHES / f"{name}.scm", runs)
        if isinstance(report, Failure):
            print_failure(name, report)
            all_right = False
        else:
            print_row([name, *prediction_cells(report, targets)])
    return all_right


def print_examples(saki: str, runs: int) -> bool:
    """Whether every run was right."""
    print("\n## Examples and guest languages")
    print_header(["Program", "1 worker (s)", "Speedup"])
    examples = [ROOT / "examples" / f"{name}.scm" for name in EXAMPLES.split()]
    all_right = True
    for program in [*examples, *sorted((measuring.BENCHES / "languages").glob("*.scm"))]:
        name = f"`{program.relative_to(ROOT)}`"
        report = speedup(saki, program, ["--workers", "2", "--runs", str(runs), "--no-predict"])
        if isinstance(report, Failure):
            print_failure(name, report)
            all_right = False
        else:
            one, two = report["measured"]
            print_row([name, cell(one["seconds"]), cell(two["speedup"])])
    return all_right


TABLES: dict[str, Callable[[str, int], bool]] = {"predictions": print_predictions, "examples": print_examples}


def main() -> int:
    parser = measuring.make_parser(__doc__, counted="median")
    parser.add_argument(
        "--only", metavar="NAME", action="append", choices=TABLES, help=f"print only {' or '.join(TABLES)}"
    )
    options = parser.parse_args()
    # The programs run from the project's root, where one of them finds its input.
    saki = str(measuring.require_saki(parser, options.saki))
    outcomes = [TABLES[name](saki, options.runs) for name in options.only or TABLES]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
