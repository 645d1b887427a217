"""Read the five largest MPS files, unpacked, in at most 3 times the time that HiGHS takes."""

from __future__ import annotations

import sys
import timeit
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
from collection import ABSENT, entries

import ipmlib
from ipmlib.plots import Table
from ipmlib.readers.text import read_lines


def by_highs(path: Path) -> None:
    """Read a file into a new instance."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS cannot read {path}")


def main() -> int:
    """Print the best of five tries for each file, and return 1 if a ratio is above 3."""
    warnings.simplefilter("ignore", ipmlib.FileWarning)
    texts = {
        e.name: "\n".join(read_lines(e.path)) + "\n"
        for name in ("netlib", "more_lp")
        for e in entries(name)
    }
    rows = []
    with TemporaryDirectory() as folder:
        for name in sorted(texts, key=lambda name: -len(texts[name]))[:5]:
            (path := Path(folder, f"{name}.mps")).write_text(texts[name])
            ours, theirs = (
                min(timeit.repeat(partial(read, path), "gc.enable()", number=1))
                for read in (ipmlib.read, by_highs)
            )
            rows.append((name, len(texts[name]) / 1e6, ours, theirs, ours / theirs))
    print(Table(["file", "MB", "ipmlib, s", "HiGHS, s", "ratio"], rows, 2) if rows else ABSENT)
    return int(any(row[-1] > 3 for row in rows))


if __name__ == "__main__":
    sys.exit(main())
