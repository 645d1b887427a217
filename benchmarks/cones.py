"""Run ipmlib beside CSDP on SDPLIB and beside Clarabel on CBLIB, and record it for chapter 22."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from importlib.metadata import version
from pathlib import Path

from collection import ABSENT, Entry, entries
from record import VERDICTS, Record, shifted_mean, tally, timed, write
from rivals import Answer, by_csdp, by_ipmlib, cones_by_clarabel
from threadpoolctl import threadpool_limits

import ipmlib
from ipmlib.plots import Table
from ipmlib.readers.text import read_lines

SHIFT, ACCURACY = 0.01, 1e-5
TARGET_SHIFT = 0.1  # the targets were set for this one, and are judged by it
# For each collection: its folders, the peer, the most time over the peer's, and the most misses.
TARGETS = {
    "SDPLIB": (("sdplib", "sdplib_hard"), "CSDP", 3, 0),
    "CBLIB": (("cblib",), "Clarabel", 2, 2),
}


def from_file(path: Path) -> Answer:
    """Read and solve, since CSDP's time includes its reading."""
    start = time.perf_counter()
    return by_ipmlib(ipmlib.read(path))._replace(seconds=time.perf_counter() - start)


def measure(collection: str, entry: Entry, scratch: Path) -> Record:
    """Return the record of one problem."""
    if collection == "SDPLIB":
        scratch.write_text("\n".join(read_lines(entry.path)) + "\n")
        solvers = {"ipmlib": partial(from_file, scratch)}
        solvers |= {"CSDP": partial(by_csdp, scratch)} if shutil.which("csdp") else {}
    else:
        problem = ipmlib.read(entry.path)
        solvers = {
            "ipmlib": partial(by_ipmlib, problem),
            "Clarabel": partial(cones_by_clarabel, problem),
        }
    record: Record = {"collection": collection, "name": entry.name, "status": entry.status}
    for name, solver in solvers.items():
        record[name] = timed(solver, lambda found: entry.accepts(*found[:2], ACCURACY))
    print(json.dumps(record), file=sys.stderr, flush=True)
    return record


def main() -> int:
    """Print a summary and write the results file. Return 1 if ipmlib misses a target."""
    if not entries("cblib"):
        print(ABSENT)
        return 0
    warnings.simplefilter("ignore", ipmlib.FileWarning)
    records, rows, on_target = [], [], True
    for name, (folders, peer, most_time, most_misses) in TARGETS.items():
        with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder) / "problem.dat-s"
            group = [measure(name, entry, scratch) for each in folders for entry in entries(each)]
        misses = [record["ipmlib"] for record in group if not record["ipmlib"]["right"]]
        on_target &= len(misses) <= most_misses and not any(m["status"] in VERDICTS for m in misses)
        if peer not in group[0]:
            print(f"{peer} is not installed: it is skipped, and the results file is left alone.")
            rows.append([name, tally(group, "ipmlib"), peer, "skipped", "unknown"])
            continue
        ratio, kinder = (
            shifted_mean(group, "ipmlib", shift) / shifted_mean(group, peer, shift)
            for shift in (SHIFT, TARGET_SHIFT)
        )
        rows.append([name, tally(group, "ipmlib"), peer, tally(group, peer), f"{ratio:.2f}"])
        records, on_target = records + group, on_target and kinder <= most_time
    if shutil.which("csdp"):
        csdp = subprocess.run(["csdp"], capture_output=True, text=True).stdout.split()[1]
        write("cone_benchmark.json", records, {"csdp": csdp, "clarabel": version("clarabel")})
    print(Table(["collection", "right", "peer", "its right", "time over the peer's"], rows))
    print("Every target is met." if on_target else "A target is missed.")
    return int(not on_target)


if __name__ == "__main__":
    sys.exit(main())
