"""Grouping the columns of a factor into supernodes, and what they will cost.

Costs are in the multiplications of a large matrix product, of which a core does 2e10 a second.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ipmlib.arrays import Array, Index
from ipmlib.solver.linalg.ordering import Tree

# Costs are counted in the multiplications of a large matrix product.
COST_PER_EXTEND_ADD = 60  # of an entry of an update, which is added to the parent's front
COST_PER_FACTOR_ENTRY = 200  # of an entry of the factor, in all the solves of an iteration
COST_PER_FRONT = 1e4  # of NumPy's work on one front of a stack
COST_PER_STACK = 2e6  # of the interpreter's work on a stack of fronts
PADDING = 2  # fronts are stacked if their sizes are within about this factor
WIDE = 24  # a supernode of so many columns is worth its own calls of LAPACK


def front_cost(k: Any, r: Any) -> Any:
    """Return the cost of a supernode of k columns, which has r rows below its pivots."""
    return (
        k * (k * (k / 3 + r) + r * r) / 2
        + COST_PER_EXTEND_ADD * r * r / 2
        + COST_PER_FACTOR_ENTRY * k * (k + r)
    )


def amalgamated(tree: Tree, signs: Array) -> Index:
    """Return, for each column, the column that gives its supernode its rows.

    A supernode joins its parent's, or a sibling's, where that saves more than the zeros cost.
    """
    n, up, rows, sign = signs.size, tree.parent.tolist(), tree.counts.tolist(), signs.tolist()
    width, hosts = [1] * n, list(range(n))
    cost = (front_cost(1.0, 1.0 * tree.counts) + COST_PER_FRONT).tolist()
    # For a parent, a child that has all its rows, and so those of its other children.
    full: dict[int, int] = {}

    def join(j: int, host: int) -> bool:
        joined = front_cost(width[j] + width[host], rows[host]) + COST_PER_FRONT
        may_mix = rows[j] > 4 * WIDE or width[host] >= WIDE
        if joined > cost[j] + cost[host] or not (sign[j] == sign[host] or may_mix):
            return False
        width[host], cost[host], hosts[j] = width[host] + width[j], joined, host
        sign[host] *= sign[j] == sign[host]  # zero stands for both signs
        return True

    # A parent considers its children when they are complete, and the longest first.
    for j in np.lexsort((-tree.counts, tree.parent))[: np.count_nonzero(tree.parent < n)].tolist():
        p = up[j]
        # Siblings share no entries, so their block of pivots is all waste, and is kept narrow.
        has_room = p in full and width[j] + width[full[p]] < max(WIDE, rows[p] / 8)
        if not (join(j, p) or (has_room and join(j, full[p]))) and rows[j] == rows[p] + 1:
            full[p] = j
    for j in reversed(range(n)):
        hosts[j] = hosts[hosts[j]]
    return np.array(hosts)


class Supernodes:
    """The supernodes of a matrix whose pivots will have these signs, numbered from the leaves.

    Attributes
    ----------
    order, owner, signs : ndarray
        The rows in the order of elimination, and then for each its supernode and its sign.
    k, r, above : ndarray
        For each supernode its columns, a bound on the rows below them, and its parent, or -1.
    stacks : list of slice
        Supernodes of like size, none of which waits for another. A wide one is by itself.
    """

    def __init__(self, tree: Tree, signs: Array) -> None:
        signs = signs[tree.order]
        host = amalgamated(tree, signs)
        # Cholesky's method takes one sign at a time, so a supernode that has both is cut in two.
        # The larger part goes first, and so has less to hand up.
        is_second = (signs < 0) != (np.bincount(host, signs)[host] < 0)
        labels, node = np.unique(2 * host + is_second, return_inverse=True)
        hosts, k, count = labels // 2, np.bincount(node), labels.size
        is_cut, parents = hosts == np.append(hosts[1:], -1), tree.parent[hosts]
        r = tree.counts[hosts] + is_cut * np.roll(k, -1)
        above = hosts.searchsorted(np.append(host, host.size)[parents])
        above[is_cut] = np.flatnonzero(is_cut) + 1

        height, upwards = [0] * (count + 1), np.argsort(parents, kind="stable")
        for child, p in zip(upwards.tolist(), above[upwards].tolist(), strict=True):
            height[p] = max(height[p], height[child] + 1)
        sizes = np.log([k, r + 1]) // np.log(PADDING)
        keys = np.array([*sizes, (k >= WIDE) * np.arange(1, count + 1), height[:count]])
        ranked = np.lexsort(keys)
        number = np.append(np.argsort(ranked), -1)
        self.k, self.r, self.above = k[ranked], r[ranked], number[above[ranked]]
        columns = np.argsort(number[node], kind="stable")
        self.order, self.signs = tree.order[columns], signs[columns]
        self.owner = number[node][columns]
        cuts = [0, *(np.flatnonzero(np.diff(keys[:, ranked]).any(axis=0)) + 1), count]
        self.stacks = list(map(slice, cuts, cuts[1:]))

    @property
    def cost(self) -> float:
        """The cost of an iteration."""
        fronts = front_cost(1.0 * self.k, 1.0 * self.r) + COST_PER_FRONT
        return float(fronts.sum() + COST_PER_STACK * len(self.stacks))

    @property
    def memory(self) -> float:
        """The bytes of the fronts and of their tables of places, with room to make the largest."""
        k, r = 1.0 * self.k, 1.0 * self.r
        return float(8 * (k + r) @ k + 13 * r @ r + 12 * r.max() ** 2)
