"""How each system compiles and runs a program, for compare.py. A way of running one is a column."""

import json
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import measuring
from measuring import Failure, Job, Method, Usage

PEERS_IN_C = measuring.BENCHES / "peers"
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
    included: tuple[Path, ...] = ()

    @staticmethod
    def load(file: Path) -> "Program":
        """Its suite is the name of its folder, whose .inc files it may include."""
        folder, expected = file.resolve().parent, file.with_suffix(".out").read_bytes()
        return Program(folder.name, file.stem, file.read_text(), expected, tuple(folder.glob("*.inc")))


Column = Callable[[str, Program, Path], Job]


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


def saki_plain(binary: str, program: Program, path: Path) -> Job:
    """With the sequential libraries of libraries/plain in place of the built-in ones."""
    folder = measuring.BENCHES / "libraries"
    source = re.sub(r"\(saki (memo|graph|game)\)", r"(plain \1)", program.source)
    path.write_text(source)
    return Job([binary, "run", "--workers", "1", "-I", str(folder), str(path)], program.expected)


def openmp(binary: str, program: Program, path: Path, *, threads: int) -> Job:
    compiled = str(path.with_suffix(""))
    twin = (
        (PEERS_IN_C / f"{program.name}.c").read_text() if program.source else "int main(void) { return 0; }"
    )
    compile_with([binary, "-O2", "-fopenmp", "-x", "c", "-o", compiled, "-"], twin)
    return Job([compiled], program.expected, {"OMP_NUM_THREADS": str(threads)})


# A column's name begins with that of its system.
COLUMNS: dict[str, Column] = {
    "saki-erased": partial(saki, workers=1, native=True, prelude=ERASE),
    "saki-vm-2": partial(saki, workers=2, native=False),
    "saki-vm": partial(saki, workers=1, native=False),
    "saki-vm-erased": partial(saki, workers=1, native=False, prelude=ERASE),
    "saki-plain": saki_plain,
    "c-1": partial(openmp, threads=1),
    "c-2": partial(openmp, threads=2),
    "chez": chez,
    "racket": partial(racket, prelude=ERASE),
    "guile-jit": partial(guile, prelude=ERASE, native=True),
    "guile-vm": partial(guile, prelude=ERASE, native=False),
    "racket-futures": partial(racket, prelude=RACKET_FUTURES),
    "guile-futures": partial(guile, prelude=GUILE_FUTURES, native=True),
}
PEER_COMMANDS = {
    "c": ["gcc"],
    "chez": ["chezscheme", "chez"],
    "racket": ["racket"],
    "guile": ["guile", "guile-3.0"],
}


def find_column(name: str) -> Column | None:
    """One of COLUMNS, or saki-N for any number of workers."""
    if match := re.fullmatch(r"saki-([1-9][0-9]*)", name):
        return partial(saki, workers=int(match[1]), native=True)
    return COLUMNS.get(name)


def find_binaries(columns: Iterable[str], saki_binary: str) -> dict[str, str]:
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
    make_job = find_column(column)
    assert make_job is not None
    try:
        return make_job(binary, program, folder / f"{column}.scm")
    except subprocess.CalledProcessError as error:
        return Failure("fails", f"does not compile: {(error.stderr or error.stdout).strip()[:500]}")


def measure(program: Program, binaries: Mapping[str, str], method: Method) -> dict[str, Usage | Failure]:
    with tempfile.TemporaryDirectory() as folder:
        for file in program.included:
            shutil.copy(file, folder)
        jobs = [prepare(column, binary, program, Path(folder)) for column, binary in binaries.items()]
        results = dict(zip(binaries, method(jobs), strict=True))
    for column, result in results.items():
        if isinstance(result, Failure):
            measuring.note(f"{program.name}, {column}: {result.details}")
    return results
