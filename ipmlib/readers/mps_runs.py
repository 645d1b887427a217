"""Reading many ordinary lines of an MPS file at once, with no loop over them in Python.

Anything unusual raises KeyError or ValueError. The lines are then read one by one, which finds
the cause if there is a fault.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress, pairwise

import numpy as np

from ipmlib.arrays import Array, Index

LONGEST_RUN = 5000  # lines: the words of more would not stay in the cache


def runs(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Cut the lines around each heading, comment and marker. Yield each piece with its line."""
    odd = [k for k, text in enumerate(lines) if text[:1] not in " \t" or not text or "'" in text]
    cuts = {*odd, *(k + 1 for k in odd), *range(0, len(lines), LONGEST_RUN), len(lines)}
    for start, stop in pairwise(sorted(cuts)):
        yield start + 1, lines[start:stop]


def _words(run: list[str], *allowed: int) -> tuple[list[str], Index]:
    """Return all the words, and their number on each line."""
    # A character that no text file has marks the ends of the lines.
    words = " \0 ".join([*run, ""]).split()
    for width in allowed:
        if len(words) == (width + 1) * len(run) and words[width :: width + 1].count("\0") == len(
            run
        ):
            return words, np.full(len(run), width)
    widths = np.fromiter(map(len, map(str.split, run)), int, len(run))
    if not np.isin(widths, allowed).all():
        raise ValueError
    return words, widths


def _numbers(texts: list[str]) -> Array:
    values = np.fromiter(map(float, texts), float, len(texts))
    if not np.isfinite(values).all() or "_" in "".join(texts):
        raise ValueError
    return values


def _no_comments(names: list[str]) -> list[str]:
    if not {"*", "$"}.isdisjoint(names):
        raise ValueError
    return names


def plain_rows(run: list[str], known: dict[str, int]) -> tuple[list[str], list[str]]:
    """Return the kinds and the names of new rows."""
    words, _ = _words(run, 2)
    kinds, names = words[0::3], words[1::3]
    if not set(kinds) <= set("NLGE") or len(set(names).difference(known)) < len(names):
        raise ValueError
    return kinds, names


def plain_pairs(
    run: list[str], rows: dict[str, int]
) -> tuple[list[str], Index, Index, Index, Array]:
    """Return the columns as they come, and each coefficient's row, column, line and value.

    A column is a place in that list, and lines count from zero.
    """
    listed, widths = _words(run, 3, 5)
    words, starts = np.fromiter(listed, object, len(listed)), np.cumsum(widths + 1) - widths - 1
    at = np.repeat(np.arange(len(run)), widths // 2)
    places = starts[at] + 1 + 2 * (np.diff(at, prepend=-1) == 0)
    i = np.fromiter(map(rows.__getitem__, words[places].tolist()), np.int64, at.size)
    names, values = words[starts], _numbers(words[places + 1].tolist())
    is_next = np.append(True, names[1:] != names[:-1])
    return _no_comments(names[is_next].tolist()), i, is_next.cumsum()[at] - 1, at, values


def plain_bounds(
    run: list[str], columns: dict[str, int]
) -> tuple[str, dict[int, float], dict[int, float]]:
    """Return the name of the one set, and its lower and upper bounds by column."""
    words, _ = _words(run, 4)
    kinds, (name,) = words[0::5], set(words[1::5])
    if not set(kinds) <= {"LO", "UP", "FX"}:
        raise ValueError
    pairs = list(
        zip(map(columns.__getitem__, words[2::5]), _numbers(words[3::5]).tolist(), strict=True)
    )
    lower, upper = (dict(compress(pairs, map(other.__ne__, kinds))) for other in ("UP", "LO"))
    return name, lower, upper
