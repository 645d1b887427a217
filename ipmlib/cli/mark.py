"""Marking submitted notebooks: run each in a process of its own, and collect its grades."""

from __future__ import annotations

import csv
import json
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ipmlib import exercises
from ipmlib.cli.output import as_text

NOTEBOOK_SECONDS = 900  # so that one endless notebook does not hold up a class
MOST_AT_ONCE = 8  # a container may show many more cores than it is allowed to use
LABEL = re.compile(r"""check\(\s*(?:label\s*=\s*)?["']([\w-]+)""")
NUMBERED = re.compile(r"\*\*(?:Exercise|Theorem|Lemma|Algorithm) (\d+)\.\d+")
LEFT_OUT = {"install", "solution"}  # the tags of cells that are not the student's work
EXTRAS = dict.fromkeys(("IPython", "matplotlib", "ipywidgets", "anywidget"), "plots") | {
    "cvxpy": "cvxpy"
}
CHAPTER = {label: task.number[0] for label, task in exercises._TASKS.items()}
UNANSWERED = False, "The notebook has no check of this exercise."
UNREACHED = False, "The notebook did not get as far as this check."
Marks = dict[str, tuple[bool, str]]


class _Notebook(NamedTuple):
    """The student's code, and the exercises that it is expected to answer."""

    cells: list[str]
    labels: set[str]


def _named(code: str) -> set[str]:
    return set(LABEL.findall(code)) & CHAPTER.keys()


def _read(path: Path) -> _Notebook:
    try:
        found = [
            (cell["cell_type"], set(cell["metadata"].get("tags", ())), "".join(cell["source"]))
            for cell in json.loads(path.read_bytes())["cells"]
        ]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError("this is not a notebook in the .ipynb format") from None
    cells = [text for kind, tags, text in found if kind == "code" and not LEFT_OUT & tags]
    labels = _named("\n".join(cells))
    # A chapter is known by its numbered statements, or by an answer cell that has lost its check.
    prose = "\n".join(text for kind, _, text in found if kind == "markdown")
    chapters = set(map(int, NUMBERED.findall(prose)))
    if any("answer" in tags and not _named(text) for _, tags, text in found):
        chapters |= {CHAPTER[label] for label in labels}
    return _Notebook(cells, labels | {label for label in CHAPTER if CHAPTER[label] in chapters})


def _events(cells: list[str]) -> list[dict[str, Any]]:
    """Run code in an empty folder, with no terminal and no screen, and return what happened."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        code, events, folder = (Path(name, part) for part in ("cells", "events", "work"))
        code.write_text(json.dumps(cells), "utf-8")
        events.touch()
        folder.mkdir()
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
            "IPYTHONDIR": name,
            "MPLBACKEND": "agg",
            "OPENBLAS_NUM_THREADS": "1",
        }
        with suppress(subprocess.TimeoutExpired):
            subprocess.run(
                [sys.executable, "-m", "ipmlib.cli.notebook_shell", code, events],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=folder,
                env=environment,
                timeout=NOTEBOOK_SECONDS,
                check=False,
            )
        return [json.loads(line) for line in events.read_text("utf-8").split("\n")[:-1]]


def _missing(package: str) -> ImportError:
    install = f'pip install ".[{EXTRAS[package]}]"'
    return ImportError(f"marking this needs {package}: in the book's source, run {install}")


def marks(path: Path) -> Marks:
    """Return the verdict on each exercise of a notebook: a pass if it has one, or else the last."""
    cells, labels = _read(path)
    if not find_spec("IPython"):
        raise _missing("IPython")
    named, events = _named("\n".join(cells)), _events(cells)
    found = {label: UNREACHED if label in named else UNANSWERED for label in labels}
    errors, graded = [event for event in events if "cell" in event], set()
    for event in events:
        if "label" in event and not found.get(event["label"], UNREACHED)[0]:
            found[event["label"]] = event["passed"], event["report"]
            graded.add(event["label"])
    for error in errors:
        for label in _named(cells[error["cell"]]) - graded:
            earlier = f" An earlier {errors[0]['report']}" * (error is not errors[0])
            found[label] = (
                False,
                f"The {error['report']}{earlier * ('NameError' in error['report'])}",
            )
    absent = [str(error["module"]).partition(".")[0] for error in errors]
    if not all(passed for passed, _ in found.values()):
        for package in filter(EXTRAS.__contains__, absent):
            raise _missing(package)
    return found


def _try_marks(path: Path) -> Marks | str:
    try:
        return marks(path)
    except (OSError, ValueError, ImportError) as error:
        return str(getattr(error, "strerror", None) or error)


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)  # Linux only
    return min(MOST_AT_ONCE, len(allowed(0)) if allowed else os.cpu_count() or 1)


def mark(paths: Sequence[Path]) -> bool:
    """Print a line of CSV for each exercise of each notebook. Tell whether all could be marked."""
    writer, all_marked = csv.writer(sys.stdout, lineterminator="\n"), True
    writer.writerow(["notebook", "exercise", "passed", "report"])
    in_the_class: set[str] = set()
    for path in paths:
        with suppress(OSError, ValueError):  # reported in its turn
            in_the_class |= _read(path).labels
    with ThreadPoolExecutor(_cores()) as pool:
        for k, (path, found) in enumerate(zip(paths, pool.map(_try_marks, paths), strict=True), 1):
            if isinstance(found, str):
                print(f"error: {path}: {found}", file=sys.stderr)
                all_marked = False
                continue
            if not found:
                print(f"warning: {path} has no graded exercise", file=sys.stderr)
            chapters = {CHAPTER[label] for label in found}
            due = found.keys() | {label for label in in_the_class if CHAPTER[label] in chapters}
            for label in sorted(due, key=exercises.LABELS.index):
                passed, report = found.get(label, UNANSWERED)
                writer.writerow([as_text(str(path)), label, int(passed), as_text(report)])
            sys.stdout.flush()
            print(f"marked {k} of {len(paths)}: {path}", file=sys.stderr)
    return all_marked
