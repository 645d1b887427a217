"""Arguments, messages and exit codes."""

from __future__ import annotations

import argparse
import json
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from ipmlib import __version__
from ipmlib.cli.output import summary, write_solution
from ipmlib.examples import bakery_mps
from ipmlib.problems.model import Model
from ipmlib.readers import read
from ipmlib.results import Status
from ipmlib.solver.solution import Progress, print_progress
from ipmlib.solver.solve import solve

BAD_INPUT, NO_VERDICT = 1, 6  # and argparse exits with 2 on a bad command line
EXIT_CODES = {
    Status.OPTIMAL: 0,
    Status.INFEASIBLE: 3,
    Status.UNBOUNDED: 4,
    Status.ITERATION_LIMIT: 5,
    Status.TIME_LIMIT: 5,
    Status.INTERRUPTED: 130,
}
EPILOGUE = """exit codes:
  0 optimal           3 infeasible   5 a limit was reached   130 interrupted
  1 a file error      4 unbounded    6 no verdict
  2 bad arguments

Ctrl-C stops after the current iteration, and reports the best point so far."""
PLOT_FORMATS = (".png", ".svg", ".pdf")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("ipmlib", description="An interior-point solver.")
    parser.add_argument("--version", action="version", version=f"ipmlib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("example", help="print a small MPS file to try")
    commands.add_parser(
        "mark",
        help="grade the exercises in notebooks, and print CSV",
        description="Grade the book's exercises. This runs all the code in each notebook.",
    ).add_argument("notebooks", type=Path, nargs="+", metavar="NOTEBOOK")
    command = commands.add_parser(
        "solve",
        help="solve an MPS, QPS, SDPA or CBF file",
        description="Solve an LP, a convex QP or a cone program.",
        epilog=EPILOGUE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = command.add_argument
    add("file", type=Path, help="MPS, QPS, SDPA sparse or CBF; plain or gzipped")
    add("--tolerance", type=float, metavar="T", help="relative (default 1e-8; SDPA, CBF: 1e-7)")
    add("--max-iterations", type=int, metavar="N", help="default 500")
    # These abbreviations meant --max-iterations before there was a --maximise.
    add("--m", "--ma", "--max", type=int, dest="max_iterations", help=argparse.SUPPRESS)
    add("--maximise", action="store_true", help="maximise, though the MPS file does not say so")
    add("--time-limit", type=float, metavar="SECONDS", help="checked between iterations")
    add("--no-presolve", action="store_true", help="solve the problem as it is written")
    add("--polish", action="store_true", help="make an LP's or a QP's solution exact, if possible")
    # This abbreviation meant --plot before there was a --polish.
    add("--p", type=Path, dest="plot", help=argparse.SUPPRESS)
    add("--json", action="store_true", help="print one JSON object; the table goes to stderr")
    add("--quiet", "-q", action="store_true", help="leave out the table of iterations")
    add("--solution", type=Path, metavar="FILE", help="write values and multipliers as CSV")
    add("--plot", type=Path, metavar="FILE", help="draw the convergence: .png, .svg or .pdf")
    return parser


def _objection(options: argparse.Namespace) -> str:
    """Return what is wrong with the options, so that no solve is wasted on them."""
    if options.tolerance is not None and not 0 < options.tolerance < 1:
        return "--tolerance must be between 0 and 1"
    if options.max_iterations is not None and options.max_iterations < 1:
        return "--max-iterations must be at least 1"
    if options.time_limit is not None and not options.time_limit > 0:
        return "--time-limit must be positive"
    if options.plot and options.plot.suffix.lower() not in PLOT_FORMATS:
        return f"--plot must end in one of {', '.join(PLOT_FORMATS)}"
    if options.plot and not all(map(find_spec, ("matplotlib", "anywidget"))):
        return "--plot needs ipmlib's extra for plots: pip install '.[plots]' in its checkout"
    taken = [options.file.resolve()]
    for flag, path in (("--solution", options.solution), ("--plot", options.plot)):
        if not path:
            continue
        if path.resolve() in taken:
            return f"{flag} would overwrite {path}, which is already in use"
        if path.is_dir() or not path.parent.is_dir():
            return f"{flag} must name a file in a folder that exists, not {path}"
        taken.append(path.resolve())
    return ""


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into a flag. A second one interrupts as usual."""
    pressed = threading.Event()

    def handle(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, previous)


def _solve(options: argparse.Namespace) -> int:
    log = sys.stderr if options.json else sys.stdout
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        problem = read(options.file, maximise=options.maximise)
    for note in notes:
        print(f"warning: {note.message}", file=sys.stderr)
    if not options.quiet:
        print(problem, file=log, flush=True)

    with _deferred_interrupt() as pressed:

        def callback(progress: Progress) -> bool:
            if not options.quiet:
                print_progress(progress, log)
            return pressed.is_set()

        solution = solve(
            problem,
            tolerance=options.tolerance or (1e-8 if isinstance(problem, Model) else 1e-7),
            max_iterations=options.max_iterations or 500,
            time_limit=options.time_limit,
            presolve=not options.no_presolve,
            polish=options.polish,
            callback=callback,
        )

    code, report = EXIT_CODES.get(solution.status, NO_VERDICT), summary(solution)
    if options.polish:
        report["polished"] = solution.polished
        if solution.status == Status.OPTIMAL and not solution.polished:
            why = "" if isinstance(problem, Model) else ": only LPs and QPs can be"
            print(f"warning: the solution could not be polished{why}", file=sys.stderr)
    try:
        if options.solution:
            write_solution(options.solution, problem, solution)
        if options.plot:
            from ipmlib.plots.history import save_convergence

            save_convergence(options.plot, solution)
    except OSError as error:  # the result is still worth printing
        print(f"error: {error}", file=sys.stderr)
        code = BAD_INPUT
    if options.json:
        print(json.dumps(report | {"warnings": [str(note.message) for note in notes]}))
    else:
        print(solution)
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command == "example":
        print(bakery_mps(), end="")
        return 0
    for stream in (sys.stdout, sys.stderr):  # a name must not fail on a narrow code page
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if options.command == "mark":
        from ipmlib.cli.mark import mark  # the grader is slow to import

        return 0 if mark(options.notebooks) else BAD_INPUT
    if objection := _objection(options):
        parser.error(objection)
    try:
        return _solve(options)
    except BrokenPipeError:  # as when the table is piped into head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BAD_INPUT
    except OSError as error:
        status, code, message = "error", BAD_INPUT, f"{error.filename}: {error.strerror}"
    except (ValueError, MemoryError) as error:
        status, code, message = "error", BAD_INPUT, str(error) or "out of memory"
    except KeyboardInterrupt:
        status, code, message = "interrupted", 130, "stopped before there was a point to report"
    print(f"{status}: {message}", file=sys.stderr)
    if options.json:
        print(
            json.dumps({"status": status, "objective": None, "iterations": 0, "message": message})
        )
    return code
