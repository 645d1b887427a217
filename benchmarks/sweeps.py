"""Look for cliffs: in each generated family, 10% more variables must never double the time."""

from __future__ import annotations

import sys

import numpy as np
from families import FAMILIES
from record import REPEATS
from rivals import by_ipmlib
from threadpoolctl import threadpool_limits

from ipmlib.plots import Table

SIZES, SHIFT = (500 * 1.1 ** np.arange(36)).astype(int), 0.01


def main() -> int:
    """Print the worst step of each family. Return 1 if one is too steep, or a solve fails."""
    rows = []
    for name, make in FAMILIES.items():
        models = [make(n) for n in SIZES]
        with threadpool_limits(1):  # whole sweeps are repeated, since a machine has slow spells
            sweeps = [[by_ipmlib(model) for model in models] for _ in range(REPEATS)]
        times = np.min([[answer.seconds for answer in sweep] for sweep in sweeps], axis=0)
        rises = (times[1:] + SHIFT) / (times[:-1] + SHIFT)
        failed = sum(answer.status != "optimal" for answer in sweeps[0])
        rows.append((name, times[-1], SIZES[1 + rises.argmax()], rises.max(), failed))
    print(Table(["family", "last seconds", "worst size", "its rise", "failures"], rows, 3))
    return int(any(rise >= 2 or failed for *_, rise, failed in rows))


if __name__ == "__main__":
    sys.exit(main())
