"""Removing the rows and columns whose fate is plain, and restoring their multipliers later."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array, Index
from ipmlib.solver.general_form import Candidate, GeneralForm
from ipmlib.solver.linalg.entries import NOISE, Entries, marked
from ipmlib.solver.presolve.postsolve import (
    Fixing,
    MergeSplitVariables,
    Substitution,
    Transfer,
    update_reduced_costs,
)
from ipmlib.solver.presolve.propagation import contradiction
from ipmlib.solver.presolve.substitution import (
    independent,
    is_implied,
    is_sparse,
    is_stable,
    opposite_columns,
)
from ipmlib.solver.units import Units

MOST_ROUNDS = 8  # later ones seldom find anything
WORK_PER_LINE = 10  # of a row or a column in an iteration, counted in entries
OVERHEAD = 10_000  # the interpreter's work in an iteration, likewise
WORTH_A_ROUND = 0.03  # the share of an iteration's work that a round must save, to repay its own
WORTH_SUBSTITUTING = 0.05  # likewise for a round of substitution, which costs more
PLENTY = 0.2  # on a small problem, this share of the entries will do
TIGHT = 1e-14  # a gap between an activity and a bound, over their terms, that is only rounding
CONFLICT = 1e-12  # such a gap that is surely not
VISIBLE = 1e-9  # such a gap, relative or in the user's units


class Presolve:
    """The reduced problem, as masks and tightened bounds on the original one.

    Attributes
    ----------
    rows, columns : ndarray of bool
        Those that remain. A removed column is fixed at its `lower` bound.
    entries : Entries
        What remains of A, after the substitutions.
    c, offset : ndarray, float
        The costs after them, and what they have added to the objective.
    has_combined : bool
        Whether a variable has been expressed by others, by an equation or an opposite column.
    conflict : ndarray or None
        If a row cannot be met at all: multipliers that `restore` turns into a certificate.
    """

    def __init__(
        self, problem: GeneralForm, units: Units, rounds: int = MOST_ROUNDS, combine: bool = True
    ) -> None:
        self.problem, self.units, self.c, A = problem, units, problem.c.copy(), problem.A
        self.m, self.n = A.shape
        self.row_lower, self.row_upper = (bound.copy() for bound in problem.rows)
        self.lower, self.upper = (bound.copy() for bound in problem.columns)
        self.rows, self.columns = np.ones(self.m, bool), np.ones(self.n, bool)
        self.entries = Entries.of(A)
        self.linear = np.ones(self.n, bool) if problem.Q is None else np.diff(problem.Q.indptr) == 0
        self.steps: list[Fixing | Transfer | Substitution | MergeSplitVariables] = []
        self.offset = 0.0
        self.conflict: Array | None = None
        self._row_sizes = np.zeros(self.m)

        self.rows &= np.isfinite(self.row_lower) | np.isfinite(self.row_upper)
        self._remove_fixed_columns()
        self._simplify(rounds)
        combine = combine and rounds > 0 and self.conflict is None
        self.has_combined = combine and self._merge_split_variables()
        for _ in range(rounds if combine else 0):
            if self.conflict is not None or not self._substitute():
                break
            self.has_combined = True
            self._simplify(1)
        is_empty = self.rows & ~marked(self.entries.i, self.m)
        if self.conflict is None and is_empty.any():
            self._examine_rows(only_empty=True)
        if self.conflict is None and rounds:
            sides = self.row_lower, self.row_upper
            self.conflict = contradiction(self.entries, sides, (self.lower, self.upper))

    def _simplify(self, rounds: int) -> None:
        for _ in range(rounds):
            before = self.entries.a.size
            self._examine_rows()
            if self.conflict is not None:
                return
            self._fix_dominated_columns()
            self._remove_fixed_columns()
            enough = min(WORTH_A_ROUND * (before + OVERHEAD), PLENTY * before)
            if before - self.entries.a.size <= enough:
                break

    def _remove_fixed_columns(self) -> None:
        fixed, entries = self.columns & (self.lower >= self.upper), self.entries
        if fixed.any():
            i, j, a = removed = entries.where(fixed[entries.j])
            self._shift_rows(i, a * self.lower[j])
            self.steps.append(Fixing(removed))
            self.columns &= ~fixed
        self.entries = entries.where(self.rows[entries.i] & self.columns[entries.j])

    def _shift_rows(self, i: Index, terms: Array) -> None:
        """Move constant terms out of their rows, and into those rows' bounds."""
        shift = np.bincount(i, terms, self.m)
        self.row_lower -= shift
        self.row_upper -= shift
        self._row_sizes += np.bincount(i, np.abs(terms), self.m)

    def _merge_split_variables(self) -> bool:
        """Make one free variable of x+ and x-, which the iterations would drive up together."""
        open_sides = self.linear * (1.0 * np.isinf(self.upper) - np.isinf(self.lower))
        j, k, rates = opposite_columns(self.entries, self.c, open_sides, self.units.rows)
        if not j.size:
            return False
        self.steps.append(MergeSplitVariables(j, k, self.lower[j], self.upper[j], rates))
        self.lower[k] = self.upper[k] = np.where(open_sides[k] > 0, self.lower[k], self.upper[k])
        self.lower[j], self.upper[j] = -np.inf, np.inf
        self._remove_fixed_columns()
        return True

    def _substitute(self) -> bool:
        """Solve equations for variables whose bounds need no row, if there are enough of them."""
        A, m, n = self.entries, self.m, self.n
        work = A.a.size + WORK_PER_LINE * (self.rows.sum() + self.columns.sum()) + OVERHEAD
        i, j, _ = equations = A.where((self.row_lower == self.row_upper)[A.i])
        lengths = np.bincount(i, minlength=m)

        def pays(rows: Index) -> bool:
            return bool(
                (lengths + 2 * WORK_PER_LINE) @ marked(rows, m) >= WORTH_SUBSTITUTING * work
            )

        r, c = lengths[i], np.bincount(A.j)[j]
        is_fit = is_sparse(r, c) & self.linear[j]
        if not pays(i[is_fit]):
            return False
        implied = is_implied(equations, self.row_lower, self.lower, self.upper)
        is_fit &= implied | (r == 2)  # which leaves a row that is just a bound
        if not pays(i[is_fit]):
            return False
        k = np.flatnonzero(is_fit & is_stable(equations, self.units.columns, m))
        if not k.size:
            return False
        k = k[independent(i[k], j[k], (r * c)[k], A, m, n)]
        free = j[k][implied[k]]
        self.lower[free], self.upper[free] = -np.inf, np.inf
        self._eliminate(equations.at(k))
        return True

    def _eliminate(self, pivots: Entries) -> None:
        """Take each pivot's variable out of the objective and of all the rows."""
        (i, j, a), A, m, n = pivots, self.entries, self.m, self.n
        in_row, in_column, sides = marked(i, m)[A.i], marked(j, n)[A.j], self.row_lower[i]
        rows, columns = A.where(in_row & ~in_column), A.where(in_column & ~in_row)
        self.steps.append(Substitution(pivots, sides, rows, columns))

        # The pivots' rows take over the bounds of their variables.
        least, most = pivots.extremes(self.lower, self.upper)
        self.row_lower[i], self.row_upper[i] = sides - most, sides - least
        self._row_sizes[i] += np.abs(sides)
        self.rows[i] = np.isfinite(least) | np.isfinite(most)
        self.columns[j], self.lower[j], self.upper[j] = False, 0, 0

        # From the others and from the objective, subtract multiples of those rows.
        own = np.bincount(j, np.arange(j.size), n).astype(int)[columns.j]
        multiples = Entries(columns.i, i[own], -columns.a / a[own])
        self._shift_rows(columns.i, -multiples.a * sides[own])
        self._row_sizes += np.bincount(columns.i, np.abs(multiples.a) * self._row_sizes[i[own]], m)
        self.entries = A.where(~in_column & self.rows[A.i]).plus(multiples.times(rows, m), m, n)
        self.offset += float(self.c[j] / a @ sides)
        update_reduced_costs(self.c, rows, np.bincount(i, self.c[j] / a, m).astype(float))

    def _examine_rows(self, only_empty: bool = False) -> None:
        """Compare each row's bounds with the least and the most that it can add up to."""
        counts = np.bincount(self.entries.i, minlength=self.m)
        rows = self.rows & (counts == 0) if only_empty else self.rows
        extremes = self.entries.extremes(self.lower, self.upper)
        (least, least_terms), (most, most_terms) = map(self._row_sums, extremes)
        # By how much, relatively, each row falls short of its lower bound or exceeds its upper.
        short = _relative(self.row_lower - most, np.abs(self.row_lower) + most_terms)
        over = _relative(least - self.row_upper, np.abs(self.row_upper) + least_terms)
        # A smaller miss may be rounded data. The solution is then verified like any other.
        misses = np.maximum(self.row_lower - most, least - self.row_upper)
        clear = (misses > VISIBLE) | (np.maximum(short, over) > VISIBLE)
        broken = rows & clear & (np.maximum(short, over) > CONFLICT)
        if broken.any():
            row = np.where(broken, np.maximum(short, over), 0).argmax()
            self.conflict = np.zeros(self.m)
            self.conflict[row] = 1 if short[row] > over[row] else -1
            return
        redundant = (counts == 0) | ((least >= self.row_lower) & (most <= self.row_upper))
        self.rows = self.rows & ~(rows & redundant)
        if not only_empty:
            self._force(self.rows & (short >= -TIGHT), self.rows & (over >= -TIGHT))
            self._turn_into_bounds(self.rows & (counts == 1))

    def _row_sums(self, terms: Array) -> tuple[Array, Array]:
        """Add up one term for each entry, and their sizes with those of the fixed columns."""
        i, m = self.entries.i, self.m
        sums, sizes = (np.bincount(i, part, m).astype(float) for part in (terms, np.abs(terms)))
        return sums, sizes + self._row_sizes

    def _force(self, at_most: Index, at_least: Index) -> None:
        """Fix the columns of rows that can be met only with every column at one of its bounds."""
        for side, rows in ((1.0, at_most), (-1.0, at_least & ~at_most)):
            if not rows.any():
                continue
            i, j, a = self.entries.where(rows[self.entries.i])
            up = side * a > 0
            # A row that disagrees with another about a column waits for the next round.
            disputed = (np.bincount(j, up, self.n) > 0) & (np.bincount(j, ~up, self.n) > 0)
            rows[i[disputed[j] | (self.lower[j] >= self.upper[j])]] = False
            i, j, a = forced = Entries(i, j, a).where(rows[i])
            self.lower[j] = self.upper[j] = np.where(side * a > 0, self.upper[j], self.lower[j])
            self.steps.append(Transfer(side, forced))
            self.rows[i] = False

    def _turn_into_bounds(self, singletons: Index) -> None:
        """Replace rows with a single entry by bounds, one row for each column in a round."""
        if not singletons.any():
            return
        found = self.entries.where(singletons[self.entries.i])
        first = np.zeros(found.j.size, bool)
        first[np.unique(found.j, return_index=True)[1]] = True
        i, j, a = found = found.where(first & (self.lower[found.j] < self.upper[found.j]))
        for side, bound in ((1.0, self.row_lower[i] / a), (-1.0, self.row_upper[i] / a)):
            raises = (side * a > 0) & (bound > self.lower[j])
            cuts = (side * a < 0) & (bound < self.upper[j])
            self.lower[j[raises]], self.upper[j[cuts]] = bound[raises], bound[cuts]
            self.steps.append(Transfer(side, found.where(raises | cuts)))
        self.rows[i] = False

    def _fix_dominated_columns(self) -> None:
        """Send a column to a bound if neither its cost nor any row objects."""
        i, j, a = self.entries
        has_lower = (np.isfinite(self.row_lower) & self.rows)[i]
        has_upper = (np.isfinite(self.row_upper) & self.rows)[i]
        may_fall = np.bincount(j, np.where(a > 0, has_lower, has_upper), self.n) == 0
        may_rise = np.bincount(j, np.where(a > 0, has_upper, has_lower), self.n) == 0
        down = self.linear & may_fall & (self.c >= 0) & np.isfinite(self.lower)
        self.upper[down] = self.lower[down]
        up = self.linear & may_rise & (self.c <= 0) & np.isfinite(self.upper)
        self.lower[up] = self.upper[up]

    def nothing(self) -> Candidate:
        """Return the candidate of the reduced problem that is zero throughout."""
        x = np.zeros(self.columns.sum())
        return Candidate(x, np.zeros(self.rows.sum()), x)

    def restore(self, reduced: Candidate, weight: float = 1.0) -> Candidate:
        """Return the candidate for the whole problem. With no `weight` it is a certificate."""
        x, y = np.where(self.columns, 0, weight * self.lower), np.zeros(self.m)
        x[self.columns], y[self.rows] = reduced.x, reduced.y
        z = weight * (self.c + self.problem.curvature(x))
        if weight:
            z[self.columns] = reduced.z
        else:
            update_reduced_costs(z, self.entries, y)
        point = Candidate(x, y, z)
        for step in reversed(self.steps):
            step.undo(point, weight)
        z[np.abs(z) <= NOISE * self.problem.column_terms(y)] = 0
        return point


def _relative(gap: Array, terms: Array) -> Array:
    """Return gap / terms, or the sign of the gap where the terms are zero or infinite."""
    return np.divide(gap, terms, out=np.sign(gap), where=(terms > 0) & (terms < np.inf))
