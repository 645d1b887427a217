"""Exercises whose answer is a function of arrays, with one right value."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ipmlib.arrays import Array
from ipmlib.checks.boxes.step_check import AGREEMENT
from ipmlib.exercises.grade import Grade
from ipmlib.exercises.running import COLUMN, UNWRITTEN, attempt

Values = Mapping[str, Any]


def agree(found: Array, wanted: Any) -> bool:
    """Tell whether two arrays are equal, but for a small share of the second's largest entry."""
    wanted = np.asarray(wanted, dtype=float)
    size = np.abs(wanted[np.isfinite(wanted)]).max(initial=0)
    return found.shape == wanted.shape and np.allclose(found, wanted, 0, AGREEMENT * size + 1e-13)


def _order_hint(found: Array, right: Values) -> str:
    is_another = any(agree(found, other) for other in right.values())
    return f"Return the values in the order {', '.join(right)}." * is_another


def _shape_hint(name: str, found: Array, right: Values) -> str:
    shape = np.shape(right[name])
    if hint := _order_hint(found, right):
        return hint
    if found.size == np.size(right[name]):
        return COLUMN if shape else "A number has no index. Use item()."
    if len(shape) == 1 and found.ndim == 2:
        return "A column of shape (n, 1) and a vector of shape (n,) broadcast to a matrix."
    return "An inner product is u @ v, while u * v is a vector." * (not shape and found.ndim == 1)


@dataclass(frozen=True)
class Formula:
    """The arguments of each case by name, the right results, and those of some known slips."""

    number: tuple[int, int]
    cases: Callable[[], Iterable[Values]]
    right: Callable[..., Values]
    slips: Mapping[str, Callable[..., Values]] = field(default_factory=dict)

    def grade(self, label: str, function: Callable[..., Any], seconds: float) -> Grade:
        """Compare an answer with the right values, up to the first case where they differ."""
        cases = list(self.cases())
        for k, case in enumerate(cases, 1):
            answer, mishap = attempt(partial(function, *deepcopy(list(case.values()))), seconds)
            if fault := mishap or self._fault(case, answer):
                return Grade(label, False, f"On problem {k}, {fault[0]}", fault[1])
        return Grade(label, True, f"Your function is right on all {len(cases)} problems.")

    def _fault(self, case: Values, answer: Any) -> tuple[str, str] | None:
        right = self.right(**case)
        if answer is None or answer is Ellipsis:
            return "your function returns None.", UNWRITTEN
        parts = answer if len(right) > 1 else [answer]
        if not isinstance(parts, tuple | list) or len(parts) != len(right):
            return f"your function must return {len(right)} values: {', '.join(right)}.", ""
        for (name, wanted), part in zip(right.items(), parts, strict=True):
            try:
                found = np.array(part, dtype=float)
            except (TypeError, ValueError):
                return f"your {name} is not a number or an array of them.", ""
            if found.shape != np.shape(wanted):
                shapes = f"the shape {found.shape}, and should have {np.shape(wanted)}"
                return f"your {name} has {shapes}.", _shape_hint(name, found, right)
            if not agree(found, wanted):
                with np.errstate(all="ignore"):
                    worst = np.nan_to_num(abs(found - wanted), nan=np.inf).argmax()
                    hint = self._hint(case, name, found, right)
                index = np.unravel_index(worst, found.shape)
                entry = f"{name}[{', '.join(map(str, index))}]" if index else name
                values = f"{found[index]:.6g}, and should be {np.asarray(wanted)[index]:.6g}"
                return f"your {entry} is {values}.", hint
        return None

    def _hint(self, case: Values, name: str, found: Array, right: Values) -> str:
        tried = {hint: slip(**case) for hint, slip in self.slips.items()}
        if hints := [hint for hint, v in tried.items() if name in v and agree(found, v[name])]:
            return " Or else: ".join(hints)
        if hint := _order_hint(found, right):
            return hint
        wanted = np.asarray(right[name])
        t = case.get("t", np.nan)
        common = {
            f"Your {name} has the wrong sign.": -wanted,
            f"Your {name} is t times the right one: a factor 1/t is missing.": t * wanted,
            f"Your {name} is 1/t times the right one: a factor t is missing.": wanted / t,
            f"Your {name} is the square of the right one.": wanted**2,
            f"Your {name} is half the right one: a factor 2 is missing.": wanted / 2,
        }
        if wanted.ndim == 2:
            common[f"Your {name} is the transpose of the right one."] = wanted.T
        if wanted.size > 1 and np.isfinite(
            factor := np.vdot(found, wanted) / np.vdot(wanted, wanted)
        ):
            common[f"Your {name} is {factor:.4g} times the right one throughout."] = factor * wanted
        if np.isnan(found).any():
            return "A NaN often comes from the logarithm or the root of a negative number."
        return next((hint for hint, values in common.items() if agree(found, values)), "")
