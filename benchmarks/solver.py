"""Run ipmlib, HiGHS and Clarabel on the public collections, and record it for chapter 19."""

from __future__ import annotations

import json
import sys
import warnings
from functools import partial
from importlib.metadata import version

from collection import ABSENT, Entry, entries
from record import Record, shifted_mean, tally, timed, write
from rivals import SOLVERS
from threadpoolctl import threadpool_limits

import ipmlib
from ipmlib.plots import Table

COLLECTIONS = ("netlib", "infeasible", "mps_dialects", "more_lp", "maros_meszaros")
SHIFT, ACCURACY = 0.01, 1e-6


def measure(collection: str, entry: Entry) -> Record:
    """Return the record of one problem. HiGHS has no interior-point method for a QP."""
    model = ipmlib.read(entry.path)
    record: Record = {"collection": collection, "name": entry.name, "rows": model.m}
    for name, solver in SOLVERS.items():
        if name == "HiGHS" and model.Q is not None:
            continue
        record[name] = timed(
            partial(solver, model), lambda found: entry.accepts(*found[:2], ACCURACY)
        )
    print(json.dumps(record), file=sys.stderr, flush=True)
    return record


def main() -> int:
    """Print a summary and write the results file. Return 1 if ipmlib misses a target."""
    if not entries("netlib"):
        print(ABSENT)
        return 0
    warnings.simplefilter("ignore", ipmlib.FileWarning)
    with threadpool_limits(1):
        groups = {name: [measure(name, entry) for entry in entries(name)] for name in COLLECTIONS}
    peers = {package: version(package) for package in ("highspy", "clarabel")}
    write("benchmark.json", [record for group in groups.values() for record in group], peers)

    rows = [[name, *(tally(group, solver) for solver in SOLVERS)] for name, group in groups.items()]
    means = {solver: shifted_mean(groups["netlib"], solver, SHIFT) for solver in SOLVERS}
    rows.append(
        ["netlib time over HiGHS's", *(f"{t / means['HiGHS']:.2f}" for t in means.values())]
    )
    print(Table(["right", *SOLVERS], rows))

    quadratic = groups.pop("maros_meszaros")
    linear = [record for group in groups.values() for record in group if record["name"] != "cplex2"]
    on_target = (
        all(record["ipmlib"]["right"] for record in linear)
        and all(record["ipmlib"]["right"] for record in quadratic)
        and means["ipmlib"] <= min(1.3 * means["HiGHS"], means["Clarabel"])
    )
    print("Every target is met." if on_target else "A target is missed.")
    return int(not on_target)


if __name__ == "__main__":
    sys.exit(main())
