"""What the benchmarks that the book draws on share: timing, means and the file of results."""

from __future__ import annotations

import json
import platform
from collections.abc import Callable
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from rivals import Answer

FOLDER = Path(__file__).parents[1] / "ipmlib" / "data"
REPEATS, QUICK = 3, 0.5  # a solve quicker than QUICK seconds is the best of REPEATS
VERDICTS = ("optimal", "infeasible", "unbounded")
Record = dict[str, Any]


def timed(solve: Callable[[], Answer], is_right: Callable[[Answer], bool]) -> Record:
    """Return the record of one solver on one problem."""
    answers = [solve()]
    answers += [solve() for _ in range(REPEATS - 1) if answers[0].seconds < QUICK]
    best = min(answers, key=lambda answer: answer.seconds)
    record = {"status": best.status, "right": bool(is_right(best)), "iterations": best.iterations}
    return record | {"seconds": float(f"{best.seconds:.3g}")}


def shifted_mean(records: list[Record], solver: str, shift: float) -> float:
    """Return the shifted geometric mean of a solver's times, its failures included."""
    return float(np.exp(np.mean([np.log(r[solver]["seconds"] + shift) for r in records])) - shift)


def tally(records: list[Record], solver: str) -> str:
    """Say how many of the problems that a solver was given it got right, with a verdict."""
    runs = [record[solver] for record in records if solver in record]
    return f"{sum(run['right'] and run['status'] in VERDICTS for run in runs)} of {len(runs)}"


def write(name: str, records: list[Record], peers: dict[str, str]) -> None:
    """Write the records, with the date, the hardware and the versions."""
    ours = {package: version(package) for package in ("ipmlib", "numpy", "scipy", "qdldl")}
    setting = {
        "date": str(date.today()),
        "hardware": f"{processor()} ({platform.machine()}), one thread",
        "versions": {"python": platform.python_version()} | ours | peers,
    }
    lines = ",\n".join(map(json.dumps, records))
    (FOLDER / name).write_text(
        f'{{"setting": {json.dumps(setting)},\n"problems": [\n{lines}\n]}}\n'
    )


def processor() -> str:
    """Return the name of the CPU."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor())
