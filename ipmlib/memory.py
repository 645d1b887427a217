"""Refusing work that the machine cannot hold, before any of it is done."""

from __future__ import annotations

import os
from functools import cache
from pathlib import Path

GIB = 2**30
PRESUMED = 16 * GIB  # where the system does not say, as on Windows
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLarge(MemoryError, ValueError):
    """A problem needs more memory than the limit."""


@cache
def _installed() -> float:
    sizes = [PRESUMED]
    if hasattr(os, "sysconf"):
        sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in map(Path, CONTAINER_LIMITS):
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            sizes.append(int(text))
    return min(sizes)


def require(size: float, what: str) -> None:
    """Raise `TooLarge` unless so many bytes fit in the machine, or in IPMLIB_MEMORY GiB."""
    setting = os.environ.get("IPMLIB_MEMORY")
    try:
        limit = float(setting) * GIB if setting else _installed()
    except ValueError:
        raise ValueError(f"IPMLIB_MEMORY must be a number of GiB, not {setting!r}") from None
    if size > limit:
        raise TooLarge(
            f"{what} would need about {size / GIB:.3g} GiB of memory, and the limit is "
            f"{limit / GIB:.3g} GiB; the variable IPMLIB_MEMORY sets another"
        )
