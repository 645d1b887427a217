"""Run ipmlib, HiGHS, Clarabel and PIQP on the public collections, and record it for chapter 19."""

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
SHIFT, ACCURACY, MOST = 0.01, 1e-6, 3
TIMED = (  # a collection, a peer, and the target for the ratio of the mean times, if there is one
    ("netlib", "HiGHS", 0.85),
    ("more_lp", "HiGHS", 0.75),
    ("infeasible", "HiGHS", 2.5),
    ("netlib", "Clarabel", None),
    ("maros_meszaros", "Clarabel", None),
    ("maros_meszaros", "PIQP", None),
)


def measure(collection: str, entry: Entry) -> Record:
    """Return the record of one problem. An LP goes to HiGHS, and a QP to PIQP."""
    model = ipmlib.read(entry.path)
    record: Record = {"collection": collection, "name": entry.name, "rows": model.m}
    for name, solver in SOLVERS.items():
        if name == ("PIQP" if model.Q is None else "HiGHS"):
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
    peers = {package: version(package) for package in ("highspy", "clarabel", "piqp")}
    write("benchmark.json", [record for group in groups.values() for record in group], peers)

    rows = [[name, *(tally(group, solver) for solver in SOLVERS)] for name, group in groups.items()]
    print(Table(["right", *SOLVERS], rows))
    on_target = all(
        r["ipmlib"]["right"] or r["name"] == "cplex2" for g in groups.values() for r in g
    )
    for name, peer, target in TIMED:
        group = [record for record in groups[name] if peer in record]
        ratio = shifted_mean(group, "ipmlib", SHIFT) / shifted_mean(group, peer, SHIFT)
        each = {
            r["name"]: (r["ipmlib"]["seconds"] + SHIFT) / (r[peer]["seconds"] + SHIFT)
            for r in group
        }
        slow = {key: round(value, 1) for key, value in each.items() if target and value > MOST}
        print(
            f"{name}: {ratio:.2f} times {peer}'s time.", f"Over {MOST} times: {slow}" * bool(slow)
        )
        on_target &= not target or (ratio <= target and (not slow or name == "infeasible"))
    print("Every target is met." if on_target else "A target is missed.")
    return int(not on_target)


if __name__ == "__main__":
    sys.exit(main())
