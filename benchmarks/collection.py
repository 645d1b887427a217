"""The public test problems, which live outside the project in the folder IPMLIB_DATA."""

from __future__ import annotations

import csv
import os
from pathlib import Path
from typing import NamedTuple

DATA = Path(os.environ.get("IPMLIB_DATA", Path(__file__).parents[2] / "shared" / "data"))
ABSENT = f"the public test problems are not in {DATA}: set IPMLIB_DATA"


class Entry(NamedTuple):
    """A problem file with its reference status and optimal value."""

    name: str
    path: Path
    status: str
    objective: float

    def error(self, value: float) -> float:
        """Return the error of an objective value, relative to 1 + |reference|."""
        return abs(value - self.objective) / (1 + abs(self.objective))

    def accepts(self, status: str, value: float, accuracy: float) -> bool:
        """Tell whether an answer is right. For an ill-posed problem a rough value will do."""
        if self.status == "ill_posed":
            return self.error(value) <= 1e-3
        return status == self.status and (status != "optimal" or self.error(value) <= accuracy)


def name_of(path: Path) -> str:
    """Return the name of the problem in a file."""
    return Path(path.name.removesuffix(".gz")).stem


def entries(collection: str) -> list[Entry]:
    """Return the problems of one collection; none if the data is absent."""
    folder = DATA / collection
    if not folder.is_dir():
        return []
    paths = {name_of(path): path for path in folder.iterdir()}
    with (folder / "reference.csv").open(newline="") as file:
        return [
            Entry(
                row["name"],
                paths[row["name"]],
                row["status"].removeprefix("primal_"),
                float(row["objective"] or "nan"),
            )
            for row in csv.DictReader(file)
        ]
