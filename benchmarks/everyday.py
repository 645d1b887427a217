"""Solve the everyday models through CVXPY, with ipmlib and with Clarabel, and compare them."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from everyday_models import GROUPS, models
from threadpoolctl import threadpool_limits

import ipmlib
from ipmlib.plots import Table

SEEDS = 20
RELATIVE, ABSOLUTE = 1e-5, 1e-7  # the difference of the two objectives that counts as none
LEAST_RIGHT, MOST_ITERATIONS = 0.99, 1.1  # the targets, beside Clarabel
VERDICTS = (cp.OPTIMAL, cp.INFEASIBLE, cp.UNBOUNDED)


class Answer(NamedTuple):
    """CVXPY's status and value, and the solver's own effort."""

    status: str
    value: float = np.nan
    iterations: int = 0
    seconds: float = 0.0


class Comparison(NamedTuple):
    """The two answers to one model."""

    ours: Answer
    theirs: Answer

    @property
    def is_right(self) -> bool:
        """Whether the statuses agree, and any optimal values."""
        ours, theirs = self
        is_near = np.isclose(ours.value, theirs.value, RELATIVE, ABSOLUTE)
        return ours.status == theirs.status and bool(is_near)

    @property
    def is_false(self) -> bool:
        """Whether ipmlib gave a verdict, and not Clarabel's."""
        return self.ours.status in VERDICTS and not self.is_right


def answer(problem: cp.Problem, solver: object) -> Answer:
    """Solve with the default settings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.solve(solver=solver)
    except cp.SolverError:
        return Answer("no verdict", iterations=500, seconds=np.nan)  # as if it had used them all
    stats = problem.solver_stats
    return Answer(problem.status, problem.value, stats.num_iters, stats.solve_time)


def compare(build: Callable[[], cp.Problem]) -> Comparison:
    """Give a fresh copy of a model to each solver."""
    return Comparison(answer(build(), ipmlib.cvxpy_solver()), answer(build(), cp.CLARABEL))


def mean_ratio(comparisons: list[Comparison], field: str, shift: float) -> float:
    """Return the geometric mean of ipmlib's effort over Clarabel's, with both shifted."""
    efforts = np.array([[getattr(one, field) for one in both] for both in comparisons]) + shift
    return float(np.exp(np.log(efforts[:, 0] / efforts[:, 1]).mean()))


def summary(name: str, comparisons: list[Comparison]) -> list[object]:
    """Return a row of the table, which counts only the models that Clarabel solves."""
    solved = [both for both in comparisons if both.theirs.status in VERDICTS]
    counts = sum(both.is_right for both in solved), sum(both.is_false for both in solved)
    ratios = mean_ratio(solved, "iterations", 1), mean_ratio(solved, "seconds", 0.01)
    return [name, len(comparisons), len(solved), *counts, *(round(ratio, 2) for ratio in ratios)]


def main(first: int = 0) -> int:
    """Print each disagreement and a summary, from this seed on. Return 1 if a target is missed."""
    groups: dict[str, list[Comparison]] = {group: [] for group in GROUPS}
    with threadpool_limits(1):
        for group, name, build in models(range(first, first + SEEDS)):
            groups[group].append(both := compare(build))
            if not both.is_right:
                print(f"{name}: ipmlib {both.ours[:3]}, Clarabel {both.theirs[:3]}", flush=True)
    groups["all"] = [both for group in groups.values() for both in group]
    rows = [summary(*group) for group in groups.items()]
    print(Table(["", "models", "Clarabel solves", "right", "false", "iterations", "time"], rows))
    _, _, solved, right, false, iterations, _ = rows[-1]
    on_target = right >= LEAST_RIGHT * solved and not false and iterations <= MOST_ITERATIONS
    print("Every target is met." if on_target else "A target is missed.")
    return int(not on_target)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
