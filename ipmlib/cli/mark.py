"""Marking submitted notebooks: run each in a process of its own, and grade its answers."""

from __future__ import annotations

import csv
import io
import json
import multiprocessing
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ipmlib import exercises
from ipmlib.cli.output import as_text
from ipmlib.exercises.running import attempt

CELL_SECONDS = 60  # far more than any cell of the book needs
NOTEBOOK_SECONDS = 600  # so that one endless notebook does not hold up a class
MAGIC = re.compile(r"^([ \t]*)[%!].*", re.M)
LABEL = re.compile(r"""check\(\s*["']([\w-]+)""")
LEFT_OUT = {"install", "solution"}  # the tags of cells that are not the student's work
Marks = dict[str, tuple[bool, str]]


def _cells(path: Path) -> list[str]:
    """Return the code of a notebook, without its magics."""
    try:
        cells = json.loads(path.read_bytes())["cells"]
        code = [cell for cell in cells if cell["cell_type"] == "code"]
        kept = [cell for cell in code if not LEFT_OUT & set(cell["metadata"].get("tags", ()))]
        return [MAGIC.sub(r"\1pass", "".join(cell["source"])) for cell in kept]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError("this is not a notebook in the .ipynb format") from None


def _run(cells: list[str], folder: str, pipe: Any) -> None:
    """Run the cells in order, and send on each grade that they ask for."""
    grade, names = exercises.check, {"__name__": "__main__"}
    asked: list[tuple[str, Callable[..., Any]]] = []
    exercises.check = lambda label, function, **_: asked.append((label, function))  # type: ignore[assignment]
    os.chdir(folder)
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        for cell in cells:
            _, mishap = attempt(partial(exec, cell, names), CELL_SECONDS)
            for label in LABEL.findall(cell):
                if mishap and label in exercises.LABELS:
                    pipe.send((label, (False, mishap.message.replace("your function", "The cell"))))
            for label, function in asked:
                if label in exercises.LABELS:
                    report = grade(label, function)
                    pipe.send((label, (report.passed, report.message)))
            asked.clear()


def marks(path: Path) -> Marks:
    """Return the last verdict on each exercise that a notebook names."""
    cells = _cells(path)
    named = LABEL.findall("\n".join(cells))
    unreached = False, "The notebook did not get as far as this check."
    found = {label: unreached for label in exercises.LABELS if label in named}
    context = multiprocessing.get_context("spawn")
    incoming, outgoing = context.Pipe(duplex=False)
    with TemporaryDirectory() as folder:
        process = context.Process(target=_run, args=(cells, folder, outgoing))
        process.start()
        outgoing.close()
        try:
            while incoming.poll(NOTEBOOK_SECONDS):
                found.update([incoming.recv()])
        except (EOFError, BrokenPipeError):  # it has ended
            pass
        finally:
            process.kill()
            process.join()
    return found


def mark(paths: Sequence[Path]) -> bool:
    """Print a line of CSV for each exercise of each notebook. Tell whether all could be read."""
    writer, all_read = csv.writer(sys.stdout, lineterminator="\n"), True
    writer.writerow(["notebook", "exercise", "passed", "report"])
    for path in paths:
        try:
            found = marks(path)
        except (OSError, ValueError) as error:
            print(f"error: {path}: {getattr(error, 'strerror', error)}", file=sys.stderr)
            all_read = False
            continue
        if not found:
            print(f"warning: {path} has no graded exercise", file=sys.stderr)
        for label, (passed, report) in found.items():
            writer.writerow([as_text(str(path)), label, int(passed), as_text(report)])
    return all_read
