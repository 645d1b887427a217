"""Look for cliffs: in each generated family, 10% more variables must never double the time."""

from __future__ import annotations

import sys
from functools import partial

import numpy as np
from families import FAMILIES
from record import timed
from rivals import by_ipmlib
from threadpoolctl import threadpool_limits

from ipmlib.plots import Table

SIZES, SHIFT = (500 * 1.1 ** np.arange(36)).astype(int), 0.01


def main() -> int:
    """Print the worst step of each family. Return 1 if one is too steep, or a solve fails."""
    rows = []
    for name, make in FAMILIES.items():
        with threadpool_limits(1):
            runs = [
                timed(partial(by_ipmlib, make(n)), lambda found: found.status == "optimal")
                for n in SIZES
            ]
        times = np.array([run["seconds"] for run in runs])
        rises = (times[1:] + SHIFT) / (times[:-1] + SHIFT)
        failed = sum(not run["right"] for run in runs)
        rows.append((name, times[-1], SIZES[1 + rises.argmax()], rises.max(), failed))
    print(Table(["family", "last seconds", "worst size", "its rise", "failures"], rows, 3))
    return int(any(rise >= 2 or failed for *_, rise, failed in rows))


if __name__ == "__main__":
    sys.exit(main())
