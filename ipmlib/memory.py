"""Refusing work that the machine cannot hold, before any of it is done."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

GIB = 2**30
PRESUMED = 16 * GIB  # where the system does not say, as on Windows
# For the controllers of a line of /proc/self/cgroup, in version 2 and in version 1: their folder,
# and the file that holds a group's limit.
CGROUPS = {
    "": ("/sys/fs/cgroup", "memory.max"),
    "memory": ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
}


class TooLarge(MemoryError, ValueError):
    """A problem needs more memory than the limit."""


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text().strip()
    return ""


def _cgroup_files() -> Iterator[Path]:
    """Yield the files that can limit this process: its own group's, and each ancestor's."""
    for line in _text(Path("/proc/self/cgroup")).splitlines():
        _, controllers, path = line.split(":", 2)
        own = PurePosixPath(path.lstrip("/"))
        for controller in CGROUPS.keys() & controllers.split(","):
            folder, name = CGROUPS[controller]
            yield from (Path(folder, group, name) for group in (own, *own.parents))


@cache
def _installed() -> float:
    sizes = [PRESUMED]
    if hasattr(os, "sysconf"):
        sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    return min(sizes + [int(text) for text in map(_text, _cgroup_files()) if text.isdigit()])


def _address_space() -> float:
    """Return what ``ulimit -v`` allows. A process can change it, so it is not cached."""
    if sys.platform in ("win32", "emscripten"):
        return float("inf")
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return float("inf") if limit == resource.RLIM_INFINITY else limit


def require(size: float, what: str) -> None:
    """Raise `TooLarge` unless so many bytes fit in the process, or in IPMLIB_MEMORY GiB."""
    setting = os.environ.get("IPMLIB_MEMORY")
    try:
        limit = float(setting) * GIB if setting else min(_installed(), _address_space())
    except ValueError:
        raise ValueError(f"IPMLIB_MEMORY must be a number of GiB, not {setting!r}") from None
    if size > limit:
        raise TooLarge(
            f"{what} would need about {size / GIB:.3g} GiB of memory, and the limit is "
            f"{limit / GIB:.3g} GiB; the variable IPMLIB_MEMORY sets another"
        )
