"""Running one submitted notebook in IPython, as a process that `ipmlib mark` starts.

    python -m ipmlib.cli.notebook_shell CELLS EVENTS

CELLS is a JSON list of code. EVENTS gets a line of JSON for each grade and each cell that fails.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from ipmlib import exercises
from ipmlib.exercises.running import attempt, crash

CELL_SECONDS = 60  # far more than any cell of the book needs


class _UnseenShell(InteractiveShell):
    """A shell with no screen, on which %matplotlib opens nothing."""

    def enable_matplotlib(self, gui: Any = None) -> tuple[None, str]:
        return None, "agg"

    def enable_gui(self, gui: Any = None) -> None:
        pass

    def showtraceback(self, *_: Any, **__: Any) -> None:
        pass


def run(cells: list[str], record: Callable[..., None]) -> None:
    """Run the cells in order, and record what the grader says and what goes wrong."""
    settings = Config(
        HistoryManager={"enabled": False},
        DisplayFormatter={"active_types": ["text/plain"]},
        IPythonDisplayFormatter={"enabled": False},
        MimeBundleFormatter={"enabled": False},
    )
    shell, grade = _UnseenShell.instance(config=settings, display_page=True), exercises.check

    def check(label: str, function: Callable[..., Any], *, seconds: float = 0) -> exercises.Grade:
        report = grade(label, function)  # the time limit is not the student's to choose
        record(label=label, passed=report.passed, report=report.message)
        return report

    exercises.check = check
    for k, cell in enumerate(cells):
        result, mishap = attempt(partial(shell.run_cell, cell, store_history=True), CELL_SECONDS)
        error = result and (result.error_before_exec or result.error_in_exec)
        if mishap or error:
            report = (mishap or crash(error)).message.replace("your function", "cell")
            record(
                cell=k, report=report, module=error.name if isinstance(error, ImportError) else None
            )


if __name__ == "__main__":
    with Path(sys.argv[2]).open("w", buffering=1, encoding="utf-8") as events:
        run(
            json.loads(Path(sys.argv[1]).read_bytes()),
            lambda **event: print(json.dumps(event), file=events),
        )
