"""Cutting a line of an MPS file into fields, by spaces or by columns."""

from __future__ import annotations

import re

from ipmlib.readers.text import FileFormatError

# The six fields of the fixed format, with blanks between them. Columns 73 to 80 number the card.
FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) {11}.{0,8}")


def free_fields(text: str, line: int) -> list[str]:
    """Return the fields of a line in the free format."""
    return text.split()


def fixed_fields(text: str, line: int) -> list[str]:
    """Return the fields that are not blank of a line in the fixed format. They may hold spaces."""
    for column in (14, 39):
        if text[column : column + 1] == "$":
            text = text[:column]
    if "\t" in text or not (match := FIXED.fullmatch(text.rstrip().ljust(72))):
        raise FileFormatError("this line does not keep to the columns of the fixed format", line)
    return [field for field in map(str.strip, match.groups()) if field]


class FixedUntilFree:
    """Cuts lines by columns, and by spaces from the first that does not keep to the columns.

    That saves reading a free file twice. It is done only if both ways have agreed until then.
    """

    def __init__(self) -> None:
        self.have_agreed, self.is_free = True, False

    def __call__(self, text: str, line: int) -> list[str]:
        words = free_fields(text, line)
        try:
            fields = words if self.is_free else fixed_fields(text, line)
        except FileFormatError:
            if not self.have_agreed:
                raise
            fields, self.is_free = words, True
        self.have_agreed &= fields == words
        return fields
