"""Reading a run for a check, whether it is a `Result` or the output of the reader's generator."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ipmlib.arrays import Array
from ipmlib.checks.report import CheckFailed
from ipmlib.results import Iterate, Result, Status

Run = Result | Iterable[Any]
MOST_ITERATES = 200_000


def as_trace(run: Run, **sizes: int | None) -> list[Iterate]:
    """Return a copy of the iterates, which must have the fields that `sizes` names.

    A tuple gives the fields in that order. The size of t is ignored, and None is any one size.
    """
    form = f"({', '.join(sizes)})" if len(sizes) > 1 else "an array x"
    if isinstance(run, Result):
        if run.status not in (Status.OPTIMAL, Status.CENTRED):
            raise CheckFailed(f"the run did not converge: {run.status}, {run.message}")
        if not any(np.array_equal(run.x, iterate.x) for iterate in reversed(run.trace)):
            raise CheckFailed("the run's answer x is none of its iterates")
        run = run.trace
    if callable(run):
        raise ValueError("iterates is a function: call it, and pass on the generator that it gives")
    if not isinstance(run, Iterable):
        raise ValueError(
            f"iterates must be a Result, a list or a generator, not {type(run).__name__}; "
            f"yield each iterate as {form}"
        )
    trace: list[Iterate] = []
    for k, item in enumerate(run):
        if k == MOST_ITERATES:
            raise CheckFailed(f"the run did not converge: it has over {MOST_ITERATES:,} iterates")
        trace.append(_as_iterate(item, sizes, f"iterate {k}", form))
        sizes = {name: np.size(getattr(trace[0], name)) for name in sizes}
    if not trace:
        raise ValueError(f"iterates is empty: yield the start, and then each new point, as {form}")
    return trace


def _as_iterate(item: Any, sizes: dict[str, int | None], which: str, form: str) -> Iterate:
    if isinstance(item, Iterate):
        parts = [getattr(item, name) for name in sizes]
    elif len(sizes) == 1:
        is_record = isinstance(item, tuple) and any(np.ndim(part) for part in item)
        parts = list(item) if is_record else [item]
    else:
        parts = list(item) if isinstance(item, tuple | list) else [item]
    if len(parts) != len(sizes):
        found = "a single value" if len(parts) == 1 else f"{len(parts)} values"
        raise ValueError(f"{which} must be {form}, but is {found}")

    fields: dict[str, Any] = {}
    for (name, size), part in zip(sizes.items(), parts, strict=True):
        if part is None or (name == "t" and isinstance(part, float) and np.isnan(part)):
            raise ValueError(f"{which} has no {name}; this check needs {form}")
        try:
            value = np.array(part, dtype=float)  # a copy, as a generator may reuse its array
        except (TypeError, ValueError):
            raise ValueError(f"{which} must be {form}, but its {name} is not numeric") from None
        shape = () if name == "t" else (value.size if size is None else size,)
        if value.shape != shape:
            wanted = f"a vector of {shape[0]} entries" if shape else "a number"
            hint = "flatten it" if value.ndim > 1 else f"the order is {form}"
            raise ValueError(
                f"{which} must have {wanted} as its {name}, but has shape {value.shape}; {hint}"
            )
        if not np.isfinite(value).all():
            raise CheckFailed(f"the run did not converge: {which} has a NaN or inf in {name}")
        fields[name] = value if shape else float(value)
    return replace(item, **fields) if isinstance(item, Iterate) else Iterate(**fields)


def stacked(iterate: Iterate, names: Iterable[str]) -> Array:
    """Return those of x, y and z that are named, end to end."""
    return np.concatenate([getattr(iterate, name) for name in names if name != "t"])


def unstacked(vector: Array, like: Iterate, names: Iterable[str]) -> dict[str, Array]:
    """Undo `stacked`: cut a vector into the named fields, with the sizes of an iterate's."""
    sizes = {name: getattr(like, name).size for name in names if name != "t"}
    return dict(zip(sizes, np.split(vector, np.cumsum([*sizes.values()])[:-1]), strict=True))


def moves(trace: list[Iterate], names: Iterable[str] = "x") -> list[int]:
    """Return the numbers of the iterates at which the point, and not only t, has changed."""
    points = [stacked(iterate, names) for iterate in trace]
    return [k for k, (old, new) in enumerate(pairwise(points), 1) if (old != new).any()]
