"""What a method reports: its iterates, its verdict and the evidence for it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from html import escape
from typing import NamedTuple

import numpy as np

from ipmlib.arrays import Array


class Status(StrEnum):
    """How a run ended. A member equals its name in lower case, so ``status == "optimal"`` works.

    Attributes
    ----------
    OPTIMAL
        The gap is within the tolerance.
    INFEASIBLE
        The multipliers `z` and `y` prove that no point is feasible.
    UNBOUNDED
        The point `x` is feasible, and the objective falls without limit along `ray`.
    STRICTLY_FEASIBLE
        Phase I found the point that it was looking for.
    CENTRED
        A centering method reached the central point that it was asked for.
    NO_INTERIOR
        No strictly feasible point was found, and no proof of infeasibility either.
    NO_CENTRAL_PATH
        The centering problem has no minimiser.
    RANK_DEFICIENT
        No function of the problem changes along some line.
    ITERATION_LIMIT
        The allowed number of steps was used up.
    TIME_LIMIT
        The allowed time was used up.
    INTERRUPTED
        A callback asked the solver to stop.
    NUMERICAL_TROUBLE
        Rounding errors, or parameters outside the method's guarantee, ended the run.
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STRICTLY_FEASIBLE = "strictly_feasible"
    CENTRED = "centred"
    NO_INTERIOR = "no_interior"
    NO_CENTRAL_PATH = "no_central_path"
    RANK_DEFICIENT = "rank_deficient"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_TROUBLE = "numerical_trouble"

    def __repr__(self) -> str:
        return repr(self.value)


class Breakdown(FloatingPointError):
    """An iteration cannot go on. The code that runs it turns this into a status."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """One entry of a trace.

    Attributes
    ----------
    x : ndarray
    t : float
        The parameter of the central point that the method is aiming at; NaN if there is none.
    alpha : float
        The length of the step that led here. It is 0 at the start, and where only t changed.
    decrement : float
        The Newton decrement at x; NaN where the method does not compute it.
    z : ndarray or None
        Multipliers of the inequalities, where the method has them.
    y : ndarray or None
        Likewise for the equalities.
    gap : float
        The duality gap with those multipliers; infinite without them.
    residual : float
        The norm of the residual, in methods that start infeasible; NaN in the others.
    kind : str
        What led here, in methods that take several kinds of step.
    """

    x: Array
    t: float = np.nan
    alpha: float = 0.0
    decrement: float = np.nan
    z: Array | None = None
    y: Array | None = None
    gap: float = np.inf
    residual: float = np.nan
    kind: str = "newton"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The outcome of a method.

    Attributes
    ----------
    status : Status
    message : str
        The reason for the status, in words.
    x : ndarray
        The solution, or else the best point found.
    objective : float
        The objective at x; inf without a feasible point, and -inf if the problem is unbounded.
    gap : float
        A bound on `objective` minus the optimum; inf if none is known.
    z : ndarray or None
        Multipliers in the Lagrangian ``f_0(x) + z @ f(x) + y @ (b - A @ x)``.
    y : ndarray or None
        Those of the equalities. For an infeasible problem `z` and `y` are the certificate.
    ray : ndarray or None
        For an unbounded problem, a feasible direction along which the objective falls.
    trace : tuple of Iterate
        The iterates of the method proper, or of phase I if the run got no further.
    setup_steps : int
        The Newton steps outside the trace, spent on finding a start or a ray.
    """

    status: Status
    message: str
    x: Array
    objective: float
    gap: float = np.inf
    z: Array | None = None
    y: Array | None = None
    ray: Array | None = None
    trace: tuple[Iterate, ...] = ()
    setup_steps: int = 0

    @property
    def newton_steps(self) -> int:
        """All the steps taken, `setup_steps` included."""
        return int(self.setup_steps + sum(iterate.alpha > 0 for iterate in self.trace))

    @property
    def points(self) -> Array:
        """The x of every iterate, one to a row."""
        return np.array([iterate.x for iterate in self.trace]).reshape(-1, self.x.size)

    @property
    def certified(self) -> tuple[Iterate, ...]:
        """The iterates that come with multipliers: for the barrier method, the central points."""
        return tuple(iterate for iterate in self.trace if iterate.z is not None)

    def _rows(self) -> dict[str, str]:
        rows = {
            "status": f"{self.status}: {self.message}",
            "objective": f"{self.objective:.10g}",
            "gap": f"{self.gap:.3g}",
            "x": np.array2string(self.x, precision=6, threshold=8, max_line_width=200),
            "Newton steps": str(self.newton_steps),
        }
        if self.gap == np.inf:
            del rows["gap"]
        return rows

    def __repr__(self) -> str:
        return "\n".join(f"{name:>12}  {text}" for name, text in self._rows().items())

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th scope="row">{name}</th><td style="text-align:left">{escape(text)}</td></tr>'
            for name, text in self._rows().items()
        )
        return f'<table class="ipm-table"><tbody>{rows}</tbody></table>'


class Triple(NamedTuple):
    """A primal point with its multipliers, or a change in them."""

    x: Array
    y: Array
    z: Array

    def moved(self, step: Triple, alpha: float = 1.0) -> Triple:
        """Return this point after a step of that length."""
        return Triple(*(v + alpha * dv for v, dv in zip(self, step, strict=True)))
