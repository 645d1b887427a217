"""From the first step that leaves a box to the line that it breaks, and the likely slip."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ipmlib.arrays import Array, norm
from ipmlib.checks.boxes.box import Box, Move
from ipmlib.checks.boxes.step_check import Departure
from ipmlib.checks.traces import stacked, unstacked
from ipmlib.exercises.cases import Case
from ipmlib.exercises.running import Mishap
from ipmlib.results import Iterate

PARALLEL = 1e-4  # the angle within which two steps are taken to have one direction

Slip = Callable[[Case, Any, Any], Array]  # from the old and the new iterate to a wrong direction
Finding = tuple[str, str, str]  # what is wrong, the part of the box that this breaks, and a hint


@dataclass(frozen=True)
class Diagnosis:
    """What is known of the ways in which answers leave one box.

    Attributes
    ----------
    lines : mapping
        The line that rules each part of a step: "direction", "length", "update", "t", "centering"
        or "stop". A kind of step may have its own, such as "corrector length".
    slips : mapping
        Each hint, with the direction that its slip would give.
    growth : callable, optional
        The factor by which t grows, once the point is centred.
    newton : callable, optional
        The right direction for the answer's own t, in a box where t is chosen before the step.
    t_follows_the_step : bool
        Whether t is instead computed from the length of the step.
    entry : callable
        The answer's name for an entry of the field x, y or z of an iterate.
    closer_look : callable, optional
        A finding that is special to the box, or None.
    """

    lines: Mapping[str, str]
    slips: Mapping[str, Slip] = field(default_factory=dict)
    growth: Callable[[Case], float] | None = None
    newton: Slip | None = None
    t_follows_the_step: bool = False
    entry: Callable[[Case, str, int], str] = lambda _, name, k: f"{name}[{k}]"
    closer_look: Callable[[Case, Any, Any], Finding | None] | None = None

    def explain(self, case: Case, box: Box, wrong: Departure) -> Mishap:
        """Return the report on a departure."""
        if wrong.move is None or wrong.new is None:
            what, part, hint = self._of_the_end(wrong)
        else:
            what, part, hint = self._of_a_step(case, box, wrong, wrong.new, wrong.move)
            what = f"in the step to iterate {wrong.at}, {what}"
        kind = wrong.move.kind if wrong.move else ""
        line = self.lines.get(f"{kind} {part}") or self.lines.get(part) or self.lines["length"]
        return Mishap(f"{what}. That breaks {line}.", hint)

    def _of_the_end(self, wrong: Departure) -> Finding:
        move, hint = wrong.move, "Check the stopping test."
        if move is None:
            return f"your run goes on after iterate {wrong.at}, where it should stop", "stop", hint
        what = f"your run stops after iterate {wrong.at}, where it should go on"
        if move.kind == "closing":
            return (
                what,
                "end",
                "The method ends with one more full Newton step, once it is centred.",
            )
        if wrong.at and self.growth and move.t == wrong.old.t:
            return what, "centering", f"The last centering is not finished: λ is {_size(move):.3g}."
        return what, "stop", "A corrector is still due." if move.kind and wrong.at else hint

    def _of_a_step(
        self, case: Case, box: Box, wrong: Departure, new: Iterate, move: Move
    ) -> Finding:
        old = wrong.old
        if self.closer_look and (finding := self.closer_look(case, old, new)):
            return finding
        step = stacked(new, box.sizes) - stacked(old, box.sizes)

        def is_like(slip: Slip) -> bool:
            return _along(move.metric @ step, move.metric @ slip(case, old, new))

        has_other_t = "t" in box.sizes and not np.isclose(new.t, move.t, rtol=1e-4, atol=0)
        suits_its_t = bool(self.newton and has_other_t and is_like(self.newton))
        is_astray = wrong.part == "direction" and not suits_its_t
        hints = (text for text, slip in self.slips.items() if is_astray and is_like(slip))
        hint = next(hints, "")
        # A wrong step can bring t on early, and a predictor's t follows from its length.
        is_effect = is_astray and self._is_on_schedule(case, old.t, new.t)
        is_effect |= self.t_follows_the_step and move.t != old.t and wrong.part != "t"
        if wrong.part == "t" or (has_other_t and not hint and not is_effect):
            return self._of_t(case, old.t, new.t, move, suits_its_t)
        if wrong.part == "length":
            found, wanted = wrong.values
            what = f"the step length is {found:.6g}, and should be {wanted:.6g}"
            return what, "length", _length_hint(found, move, bool(case.inside(new)))
        return self._of_the_direction(case, box, old, step, move, hint)

    def _is_on_schedule(self, case: Case, old: float, new: float) -> bool:
        if not self.growth or not new / old > 0:
            return False
        updates = np.log(new / old) / np.log(self.growth(case))
        return bool(updates > -0.5 and abs(updates - np.round(updates)) < PARALLEL)

    def _of_t(self, case: Case, old: float, new: float, move: Move, suits_its_t: bool) -> Finding:
        what = f"t is {new:.6g}, and should be {move.t:.6g}"
        is_on_schedule = self._is_on_schedule(case, old, new)
        if move.kind == "closing" and new > move.t:
            return what, "stop", "Check the stopping test: the gap is small enough already."
        if new > move.t and (is_on_schedule or (move.t == old and "centering" in self.lines)):
            hint = f"You left t = {move.t:.6g} at λ = {_size(move):.3g}, before it was centred."
            return what, "centering" if move.t == old else "centering or t", hint
        if "centering" in self.lines and (
            (is_on_schedule and suits_its_t) or (new == old and not self.growth)
        ):
            hint = (
                f"The point is centred for t = {new:.6g} already, and the gap is still too large."
            )
            return what, "centering or stop", hint
        if new == old:
            return what, "t", "Yield each step with its own t, and not with the one before."
        factors = (
            f": it grows by {new / old:.6g}, and not {move.t / old:.6g}"
            if old and self.growth
            else ""
        )
        return what, "t", f"Check the update of t{factors}."

    def _of_the_direction(
        self, case: Case, box: Box, old: Iterate, step: Array, move: Move, hint: str
    ) -> Finding:
        """Name the worst entry, and tell a wrong direction from a wrong move along it."""
        taken, due = (unstacked(v, old, box.sizes) for v in (step, move.alpha * move.direction))
        off = [name for name in due if norm(taken[name] - due[name]) > PARALLEL * norm(due[name])]
        name = off[0] if off else "x"
        u, v = taken[name], due[name]
        k = int(abs(u - v).argmax())
        entry = self.entry(case, name, k)
        what = f"the change d{entry} is {u[k]:.6g}, and should be {v[k]:.6g}"
        if hint or not 0 < len(off) < len(due):
            return what, "direction", hint
        variable = entry.partition("[")[0]
        if not u.any():
            return what, "update", f"Your {variable} does not move."
        if _along(u, -v):
            return what, "direction", f"Your d{variable} points the opposite way: check its sign."
        length = move.alpha * norm(u) / norm(v)
        if _along(u, v) and (u.size > 1 or np.isclose(length, 1)):  # one entry is along any other
            hint = f"Your {variable} moves by {length:.6g} d{variable}, and the rest as it should."
            return what, "update", hint
        return (
            what,
            "direction",
            f"The rest of the step is right: look at d{variable}." * (len(off) == 1),
        )


def _size(move: Move) -> float:
    return norm(move.metric @ move.direction)


def _along(u: Array, v: Array) -> bool:
    return norm(u / (norm(u) or 1) - v / (norm(v) or 1)) < PARALLEL


def _length_hint(found: float, move: Move, is_inside: bool) -> str:
    if found < 0:
        return "Your step points the opposite way: check its sign."
    for factor, name in ((move.t, "1/t"), (1 / move.t, "t")):
        if np.isclose(found, move.alpha * factor, rtol=1e-6):
            return f"A factor {name} is missing: scale the gradient and the Hessian alike."
    if not is_inside and move.alpha < 1:
        return "Your step leaves the domain. Shorten it as the box says, and never accept a NaN."
    return (
        f"The direction is right, but the step is too {'long' if found > move.alpha else 'short'}."
    )
