"""Many lines of numbers, converted and checked all at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from ipmlib.arrays import Array, Index
from ipmlib.readers.text import FileFormatError, number

Line = tuple[int, list[str]]  # its number, and its fields


class Table:
    """Lines that each hold some whole numbers and then, perhaps, a value.

    Attributes
    ----------
    indices : ndarray
        One row for each field of whole numbers.
    values : ndarray
        The last field.
    """

    def __init__(self, lines: Iterable[Line], width: int, whole: int, what: str) -> None:
        self.lines: list[int] = []
        texts: list[str] = []
        for line, fields in lines:
            if len(fields) != width:
                raise FileFormatError(f"{what} has {width} fields, not {len(fields)}", line)
            self.lines.append(line)
            texts += fields
        numbers = as_numbers(texts, lambda k: self.lines[k // width]).reshape(-1, width)
        is_whole = (numbers[:, :whole] % 1 == 0).all(axis=1)
        self.refuse(~is_whole, lambda k: f"{what} must begin with {whole} whole number(s)")
        self.indices, self.values = (
            numbers[:, :whole].T.clip(-(2**62), 2**62).astype(int),
            numbers[:, -1],
        )

    def refuse(self, is_wrong: Index, cause: Callable[[int], str]) -> None:
        """Raise an error at the first line that the mask selects, if there is one."""
        if is_wrong.any():
            k = int(is_wrong.argmax())
            raise FileFormatError(cause(k), self.lines[k])


def as_numbers(texts: list[str], line_of: Callable[[int], int]) -> Array:
    """Return the finite numbers in many fields. Only if one is unusual are they read one by one."""
    with suppress(ValueError):
        numbers = np.fromiter(map(float, texts), float, len(texts))
        if np.isfinite(numbers).all() and "_" not in "".join(texts):
            return numbers
    return np.array([number(text, line_of(k)) for k, text in enumerate(texts)])


def first_with_same(*keys: Index) -> Index:
    """Return for each position the first one at which all the keys are the same."""
    order = np.lexsort(keys)
    is_new = np.ones(order.size, bool)
    is_new[1:] = np.diff(np.array(keys)[:, order]).any(axis=0)
    first = np.empty_like(order)
    first[order] = order[is_new][is_new.cumsum() - 1]
    return first
