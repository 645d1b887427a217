"""Grouping the columns of a factor into supernodes, and what they will cost.

Costs are in the multiplications of a large matrix product, of which a core does 2e10 a second.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ipmlib.arrays import Array, Index
from ipmlib.solver.ordering import Tree

# What it costs to hand an entry up to a parent, to keep one of the factor through an iteration's
# solves, and to make NumPy's calls for one front or for one stack of fronts.
HANDING_UP, KEEPING, A_FRONT, A_STACK = 100, 200, 3e4, 4e6
PADDING = 2  # fronts are stacked if their sizes are within about this factor
WIDE = 24  # a supernode of so many columns is worth its own calls of LAPACK


def front_cost(k: Any, r: Any) -> Any:
    """Return the cost of a supernode of k columns, which has r rows below its pivots."""
    return k * (k * (k / 3 + r) + r * r) / 2 + HANDING_UP * r * r / 2 + KEEPING * k * (k + r)


def amalgamated(tree: Tree, signs: Array) -> Index:
    """Return the last column of each column's supernode.

    A supernode joins its parent's where that saves more than the zeros cost.
    """
    n, up, rows, sign = signs.size, tree.parent.tolist(), tree.counts.tolist(), signs.tolist()
    width, last = [1] * n, list(range(n))
    cost = (front_cost(1.0, 1.0 * tree.counts) + A_FRONT).tolist()
    # A parent considers its children when they are complete, and the longest first.
    for j in np.lexsort((-tree.counts, tree.parent))[: np.count_nonzero(tree.parent < n)].tolist():
        p = up[j]
        joined = front_cost(width[j] + width[p], rows[p]) + A_FRONT
        if joined <= cost[j] + cost[p] and (
            sign[j] == sign[p] or rows[j] > 4 * WIDE or width[p] >= WIDE
        ):
            width[p], cost[p], last[j] = width[p] + width[j], joined, p
            sign[p] *= sign[j] == sign[p]  # zero stands for both signs
    for j in reversed(range(n)):
        last[j] = last[last[j]]
    return np.array(last)


class Supernodes:
    """The supernodes of a matrix whose pivots will have these signs, numbered from the leaves.

    Attributes
    ----------
    order, owner, signs : ndarray
        The rows in the order of elimination, and then for each its supernode and its sign.
    k, r, above : ndarray
        For each supernode its columns, the rows below them, and its parent, or -1.
    is_alone : ndarray
        Whether it goes to LAPACK by itself, being wide or having pivots of both signs.
    stacks : list of slice
        Supernodes of like size, none of which waits for another.
    """

    def __init__(self, tree: Tree, signs: Array) -> None:
        n, signs = signs.size, signs[tree.order]
        last = amalgamated(tree, signs)
        tops = np.flatnonzero(last == np.arange(n))
        above, height = np.append(last, n)[tree.parent[tops]], [0] * (n + 1)
        for top, p in zip(tops.tolist(), above.tolist(), strict=True):
            height[p] = max(height[p], height[top] + 1)
        k, r = np.bincount(last)[tops], tree.counts[tops]
        is_alone = (k >= WIDE) | (np.abs(np.bincount(last, signs)[tops]) < k)
        sizes = np.log([k, r + 1]) // np.log(PADDING)
        keys = np.array([*sizes, is_alone * (tops + 1), np.array(height)[tops]])

        ranked, number = np.lexsort(keys), np.full(n + 1, -1)
        number[tops[ranked]] = np.arange(tops.size)
        self.k, self.r, self.is_alone = k[ranked], r[ranked], is_alone[ranked]
        self.above, columns = number[above[ranked]], np.lexsort((-signs, number[last]))
        self.order, self.owner, self.signs = (
            tree.order[columns],
            number[last][columns],
            signs[columns],
        )
        cuts = [0, *(np.flatnonzero(np.diff(keys[:, ranked]).any(axis=0)) + 1), tops.size]
        self.stacks = list(map(slice, cuts, cuts[1:]))

    @property
    def cost(self) -> float:
        """The cost of an iteration."""
        fronts = front_cost(1.0 * self.k, 1.0 * self.r) + A_FRONT
        return float(fronts.sum() + A_STACK * len(self.stacks))

    @property
    def memory(self) -> float:
        """The bytes of the fronts."""
        return 8 * float(np.square(self.k + self.r, dtype=float).sum())
