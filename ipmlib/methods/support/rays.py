"""The search for a ray, which is the evidence that a feasible problem is unbounded."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ipmlib.arrays import Array, largest, row_norms
from ipmlib.barriers.inequalities import LinearInequalities, Stack
from ipmlib.cancellation import LEAST_SLOPE
from ipmlib.functions.elementary import Linear
from ipmlib.methods.phase_one import find_interior
from ipmlib.methods.support.run import Budget
from ipmlib.methods.support.verify import verified_ray
from ipmlib.problems.program import Equalities, Program
from ipmlib.results import Status

WORTH_A_REPAIR = 1e-6  # the violation along a direction, for each unit that the objective falls


def find_ray(program: Program, budget: Budget) -> Array | None:
    """Return a unit direction that stays feasible and lowers the objective, if there is one.

    Such directions form a convex set with a simple description, so phase I can look for one.
    """
    far, feasible = program.objective.recession(), program.inequalities.directions()
    if far is None or feasible is None or not largest(far.slopes):
        return None
    level = np.vstack([program.equalities.A, far.level, feasible[0]])
    downhill = LinearInequalities(far.slopes, -row_norms(far.slopes))
    constraints = Stack(program.n, [feasible[1], downhill])
    directions = Program(
        Linear(np.zeros(program.n)), constraints, Equalities(level, np.zeros(len(level)))
    )
    found = find_interior(directions, budget, kind="ray")
    # The rays often form a set without interior, which phase I reaches only in the limit.
    if found.status == Status.INFEASIBLE or not found.objective <= WORTH_A_REPAIR:
        return None
    ray = verified_ray(replace(directions, inequalities=feasible[1]), far.slopes, found.x)
    if ray is not None and (np.abs(far.level) @ np.abs(ray)).any():
        # Rounding could hide enough curvature to turn a ray that falls only gently.
        is_steep = (far.slopes @ ray < -LEAST_SLOPE * np.abs(far.slopes) @ np.abs(ray)).all()
        return ray if is_steep else None
    return ray
