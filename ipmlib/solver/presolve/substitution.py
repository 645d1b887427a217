"""Which variables presolve can express by others: by an equation, or by an opposite column."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array, Index
from ipmlib.solver.linalg.entries import Entries, marked
from ipmlib.solver.scaling import largest_in_each

LEAST_PIVOT = 0.01  # of the largest entry in its row, once the columns are in comparable units
MOST_FILL = 4  # new entries, beyond the number that go with the pivot's row and column
ALIKE = 1e-13  # the relative difference that rounding may leave between multiples of one column
PASSES = 2  # of the search for pivots that do not disturb one another. A third finds few more


def is_sparse(r: Index, c: Index) -> Index:
    """Tell whether pivots make little fill, if their rows and columns have so many entries."""
    return np.asarray((r > 1) & ((r - 1) * (c - 1) <= r + c - 1 + MOST_FILL))


def is_implied(equations: Entries, sides: Array, lower: Array, upper: Array) -> Index:
    """Tell for each entry whether its equation keeps its variable within its bounds anyway."""
    i, (least, most) = equations.i, equations.extremes(lower, upper)
    below, above = (sides[i] - _rest(i, terms, sides.size) for terms in (most, least))
    return np.asarray((below >= least) & (above <= most))


def _rest(i: Index, terms: Array, m: int) -> Array:
    """Add up, for each entry, the terms of the others in its row."""
    # The largest term could swallow the others, so for it they are added up afresh.
    sizes = np.abs(terms)
    is_peak = sizes == largest_in_each(i, sizes, m)[i]
    is_peak &= np.bincount(i, is_peak)[i] == 1
    by_difference = np.bincount(i, terms)[i] - np.where(sizes < np.inf, terms, 0)
    return np.where(is_peak, np.bincount(i, np.where(is_peak, 0, terms))[i], by_difference)


def is_stable(equations: Entries, units: Array, m: int) -> Index:
    """Tell for each entry whether it is large enough to divide its row by."""
    sizes = np.abs(equations.a) * units[equations.j]
    return np.asarray(sizes >= LEAST_PIVOT * largest_in_each(equations.i, sizes, m)[equations.i])


def independent(i: Index, j: Index, costs: Index, A: Entries, m: int, n: int) -> Index:
    """Choose cheap pivots among these, so that none has an entry in another's row or column."""
    # Ties are broken by a scramble. In the order of the rows, a chain would yield one pivot a pass.
    ranked, chosen = np.argsort(costs + _scramble(costs.size) / 3), []
    for _ in range(PASSES):
        rows, columns, ranks, count = i[ranked], j[ranked], np.arange(ranked.size), ranked.size
        by_row, by_column = _least(rows, ranks, m, count), _least(columns, ranks, n, count)
        A = A.where((by_row[A.i] < count) & (by_column[A.j] < count))
        # A pivot wins if no entry of its row or column leads to a better one.
        best = np.minimum(by_row[A.i], by_column[A.j])
        in_row, in_column = _least(A.i, best, m, count), _least(A.j, best, n, count)
        wins = (in_row[rows] == ranks) & (in_column[columns] == ranks)
        chosen.append(ranked[wins])
        near = A.where(marked(rows[wins], m)[A.i] | marked(columns[wins], n)[A.j])
        ranked = ranked[~(marked(near.i, m)[rows] | marked(near.j, n)[columns])]
    return np.concatenate(chosen)


def opposite_columns(
    A: Entries, c: Array, open_sides: Array, units: Array
) -> tuple[Index, Index, Array]:
    """Return pairs of columns that can run off together at no cost, and the ratios of their sizes.

    Each column is unbounded upwards if its way is 1, or downwards if -1. One with 0 takes no part.
    """
    # Multiples of one column are told by the ratio of two scrambled sums of their entries.
    weights = (2 + _scramble(2 * units.size)).reshape(2, -1) * units
    sums, others = (np.bincount(A.j, A.a * row[A.i], c.size) for row in weights)
    j = np.flatnonzero(open_sides * sums)
    shapes, prices = others[j] / sums[j], c[j] / sums[j]
    order = np.argsort(shapes + np.sign(prices) * np.log(np.where(prices, np.abs(prices), 1)))
    j, is_pair = j[order], np.diff((open_sides * sums)[j[order]] > 0)
    for values in (shapes[order], prices[order]):
        is_pair &= np.abs(np.diff(values)) <= ALIKE * np.abs(values[1:])
    is_pair[1:] &= ~is_pair[:-1]
    first, second = j[:-1][is_pair], j[1:][is_pair]
    return first, second, sums[first] / sums[second]


def _scramble(count: int) -> Array:
    return np.asarray(np.sin(np.arange(count) ** 2.0))


def _least(groups: Index, values: Index, size: int, default: int) -> Index:
    result = np.full(size, default)
    np.minimum.at(result, groups, values)
    return result
