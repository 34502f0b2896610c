#!/usr/bin/env python3
"""Measures what a checkpoint costs, and what a second rank of a cluster gains, and prints Markdown.

The cluster needs Open MPI's mpirun and a saki built with `--features mpi`; its ranks all run on this
machine. Each way's start-up is taken off, and every output is checked against an ordinary run's. The
status is 1 if a run failed.
"""

import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import measuring
from measuring import Failure, Job, Method, Usage, at_least, at_most, cell, print_header, print_row

MPIRUN = "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca btl self,vader"
LOOPBACK = "--mca oob_tcp_if_include lo"
# The exact search for this many cities from this seed takes some seconds.
CITIES, SEED = 50, 1
MOST_COST = at_most(1.03)
SHARED_SECONDS = 20


def write_cities(path: Path) -> None:
    points = random.Random(SEED)
    lines = [f"{n + 1} {points.randrange(1000)} {points.randrange(1000)}" for n in range(CITIES)]
    head = ["TYPE : TSP", f"DIMENSION : {CITIES}", "EDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION"]
    path.write_text("\n".join([*head, *lines, "EOF\n"]))


def ways(saki: str, scratch: Path) -> dict[str, list[str]]:
    """How each column begins its command."""
    commands = {}
    for way, options in [("ordinary", []), ("saved", ["--checkpoint", str(scratch / "saved")])]:
        # Each run begins without the last one's file.
        afresh = ["sh", "-c", 'rm -f "$0"; exec "$@"', str(scratch / way)]
        commands[way] = [*afresh, saki, "run", "--workers", "2", *options]
    if shutil.which("mpirun"):
        for ranks in ["1", "2"]:
            launcher = [*MPIRUN.split(), *LOOPBACK.split(), "-n", ranks]
            commands[f"ranks-{ranks}"] = [*launcher, saki, "run", "--mpi", "--workers", "1"]
    return commands


def usages(
    commands: Mapping[str, Sequence[str]], program: Sequence[str], method: Method
) -> dict[str, Usage | Failure]:
    expected = subprocess.run([*commands["ordinary"], *program], capture_output=True, check=True).stdout
    jobs = [Job([*command, *program], expected) for command in commands.values()]
    return dict(zip(commands, method(jobs), strict=True))


def processor_cost(commands: Mapping[str, Sequence[str]], program: Sequence[str]) -> str:
    """What a checkpoint adds to the processor's time, which can be resolved where the wall's cannot."""
    both = {way: commands[way] for way in ["ordinary", "saved"]}
    match list(usages(both, program, partial(measuring.on_one_core, seconds=SHARED_SECONDS)).values()):
        case [Usage() as ordinary, Usage() as saved]:
            return MOST_COST.judge(saved.seconds / ordinary.seconds)
        case _:
            return "fails"


def main() -> int:
    parser = measuring.make_parser(__doc__)
    options = parser.parse_args()
    saki = str(measuring.require_saki(parser, options.saki))
    status = 0
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (scratch / "empty.scm").touch()
        write_cities(scratch / "cities.tsp")
        commands = ways(saki, scratch)
        startup = usages(
            commands, [str(scratch / "empty.scm")], partial(measuring.fastest, runs=measuring.STARTUP_RUNS)
        )
        programs = {path.stem: [path] for path in sorted((measuring.BENCHES / "long-runs").glob("*.scm"))}
        programs["tsp"] = [measuring.BENCHES.parent / "examples/tsp.scm", scratch / "cities.tsp"]
        ratios = [("saved", "ordinary", MOST_COST), ("ranks-1", "ranks-2", at_least(1.7))]
        print_header(
            [
                "Program",
                "2 workers (s)",
                "Cost of a checkpoint",
                "In processor time",
                "1 rank (s)",
                "Speedup on 2 ranks",
            ]
        )
        for name, program in programs.items():
            seconds: dict[str, float] = {}
            words = list(map(str, program))
            for way, usage in usages(commands, words, partial(measuring.fastest, runs=options.runs)).items():
                if isinstance(usage, Failure):
                    measuring.note(f"{name}, {way}: {usage.details}")
                    status = 1
                elif isinstance(empty := startup[way], Usage):
                    seconds[way] = usage.seconds_after(empty)
            cost, gain = (
                bound.judge(seconds[above] / seconds[below]) if {above, below} <= seconds.keys() else "-"
                for above, below, bound in ratios
            )
            shared = processor_cost(commands, words)
            print_row([name, cell(seconds.get("ordinary")), cost, shared, cell(seconds.get("ranks-1")), gain])
    return status


if __name__ == "__main__":
    sys.exit(main())
