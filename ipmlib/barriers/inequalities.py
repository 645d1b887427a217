"""Blocks of inequality constraints f(x) <= 0. As a function, a block is its own barrier."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from ipmlib.arrays import Array, Index, Matrix, dense, diagonal_matrix, row_norms, stack_rows
from ipmlib.functions.base import Extended, Function
from ipmlib.functions.elementary import Linear


class Inequalities(Function):
    """Constraints, with the logarithmic barrier as `value`, `gradient` and `hessian`.

    Attributes
    ----------
    theta : float
        The gap at a central point is theta / t. It is m for m scalar inequalities.
    count : int
        The number of constraints, each of which phase I can relax by its own amount.
    is_linear : bool
        Whether the slack is an affine function of x.
    """

    theta: float
    count: int
    is_linear = True

    @abstractmethod
    def slack(self, x: Array) -> Array:
        """Return s = -f(x)."""

    @abstractmethod
    def jacobian(self, x: Array) -> Matrix:
        """Return the derivative of f, one row for each entry of the slack."""

    @abstractmethod
    def violations(self, x: Array) -> Array:
        """Return by how much each constraint fails; negative where it holds strictly."""

    @abstractmethod
    def multipliers(self, x: Array, dx: Array) -> Array:
        """Return t z: the vector 1 / s, linearised at x and evaluated at x + dx."""

    @abstractmethod
    def relaxed(self, allowance: Array) -> Inequalities:
        """Return the constraints ``violations(x) <= allowance @ u`` on the pair (x, u)."""

    @abstractmethod
    def directions(self) -> tuple[Array, Inequalities] | None:
        """Return (E, constraints): no slack falls along a d that meets them and has E d = 0."""

    def __add__(self, other: Function) -> Function:
        """Return both blocks together, or the barrier plus another function."""
        if isinstance(other, Inequalities) and other.n == self.n:
            return Stack(self.n, [self, other])
        return super().__add__(other)

    @property
    def size(self) -> int:
        """The length of the slack."""
        return self.count

    def is_in_cone(self, v: Array) -> bool:
        """Tell whether v may be a slack, or equally a vector of multipliers."""
        return bool((v >= 0).all())

    def curved(self) -> Index:
        """Return a mask of the slacks that are not affine in x."""
        return np.full(self.size, not self.is_linear)

    def hessian(self, x: Array) -> Array:
        B = dense(self.hessian_factor(x))
        return B.T @ B

    def curvature(self, x: Array, z: Array) -> Matrix:
        """Return a matrix C for which C'C is the Hessian of z'f."""
        return np.zeros((0, self.n))


class LinearInequalities(Inequalities):
    """The constraints G x <= h."""

    def __init__(self, G: Matrix, h: Array) -> None:
        self.matrix, self.h = G, h  # it may be sparse, and too large for the teaching methods
        self.count, self.n = G.shape
        self.theta = self.count

    @cached_property
    def G(self) -> Matrix:
        """The matrix, as an array."""
        return dense(self.matrix)

    @property
    def size(self) -> int:
        return self.h.size

    @cached_property
    def _lengths(self) -> Array:
        return row_norms(dense(self.G))

    def value(self, x: Array) -> float:
        s = self.slack(x)
        return -float(np.log(s).sum()) if (s > 0).all() else np.inf

    def gradient(self, x: Array) -> Array:
        return np.asarray(self.G.T @ (1 / self.slack(x)))

    def hessian_factor(self, x: Array) -> Matrix:
        return self.G / self.slack(x)[:, None]

    def change(self, x: Array, v: Array) -> float:
        w = self.G @ v / self.slack(x)
        inside = (w < 1).all() and (self.slack(x + v) > 0).all()
        return -float(np.log1p(-w).sum()) if inside else np.inf

    def slack(self, x: Array) -> Array:
        return np.asarray(self.h - self.G @ x)

    def jacobian(self, x: Array) -> Matrix:
        return self.G

    def violations(self, x: Array) -> Array:
        # As distances, so that scaling a row changes nothing.
        return -self.slack(x) / self._lengths

    def multipliers(self, x: Array, dx: Array) -> Array:
        s = self.slack(x)
        return np.asarray((1 + self.G @ dx / s) / s)

    def relaxed(self, allowance: Array) -> Inequalities:
        widened = np.hstack([dense(self.G), -self._lengths[:, None] * allowance])
        return LinearInequalities(widened, self.h)

    def directions(self) -> tuple[Array, Inequalities]:
        return np.zeros((0, self.n)), LinearInequalities(self.G, np.zeros(self.count))


class Nonnegative(LinearInequalities):
    """The constraints x >= 0, without the cost of products with a large identity matrix."""

    LEAST_SPARSE = 100  # variables: with fewer, dense products are as quick

    def __init__(self, n: int) -> None:
        self.G = self.matrix = diagonal_matrix(-np.ones(n), sparse=n >= self.LEAST_SPARSE)
        self.h = np.zeros(n)
        self.n = self.count = self.theta = n

    def slack(self, x: Array) -> Array:
        return x

    def gradient(self, x: Array) -> Array:
        return -1 / x

    def hessian_factor(self, x: Array) -> Matrix:
        return diagonal_matrix(1 / x, sparse=self.n >= self.LEAST_SPARSE)


class SmoothInequality(Inequalities):
    """One constraint f(x) <= 0."""

    theta = count = 1

    def __init__(self, f: Function) -> None:
        self.f = f
        self.n = f.n
        self.is_linear = isinstance(f, Linear)

    def value(self, x: Array) -> float:
        s = -self.f.value(x)
        return -float(np.log(s)) if s > 0 else np.inf

    def gradient(self, x: Array) -> Array:
        return self.f.gradient(x) / -self.f.value(x)

    def hessian_factor(self, x: Array) -> Array:
        s = -self.f.value(x)
        return np.vstack([self.f.gradient(x) / s, dense(self.f.hessian_factor(x)) / np.sqrt(s)])

    def change(self, x: Array, v: Array) -> float:
        w = self.f.change(x, v) / -self.f.value(x)
        return -float(np.log1p(-w)) if w < 1 and self.f.value(x + v) < 0 else np.inf

    def slack(self, x: Array) -> Array:
        return np.array([-self.f.value(x)])

    def jacobian(self, x: Array) -> Array:
        return self.f.gradient(x)[None, :]

    def violations(self, x: Array) -> Array:
        return -self.slack(x)

    def multipliers(self, x: Array, dx: Array) -> Array:
        s = self.slack(x)
        return np.asarray((1 + self.f.gradient(x) @ dx / s) / s)

    def curvature(self, x: Array, z: Array) -> Matrix:
        return np.sqrt(z[0]) * self.f.hessian_factor(x)

    def relaxed(self, allowance: Array) -> Inequalities:
        return SmoothInequality(Extended(self.f, -allowance[0]))

    def directions(self) -> tuple[Array, Inequalities] | None:
        far = self.f.recession()
        if far is None:
            return None
        return far.level, LinearInequalities(far.slopes, np.zeros(len(far.slopes)))


class Stack(Inequalities):
    """Several blocks of constraints together: barriers add, and slacks are listed in order."""

    def __init__(self, n: int, blocks: Iterable[Inequalities]) -> None:
        self.n = n
        nested = (block.blocks if isinstance(block, Stack) else [block] for block in blocks)
        self.blocks: tuple[Inequalities, ...] = tuple(b for b in chain(*nested) if b.count)
        self.theta = sum(block.theta for block in self.blocks)
        self.count = sum(block.count for block in self.blocks)
        self.is_linear = all(block.is_linear for block in self.blocks)

    def value(self, x: Array) -> float:
        return float(sum(block.value(x) for block in self.blocks))

    def gradient(self, x: Array) -> Array:
        return sum((block.gradient(x) for block in self.blocks), np.zeros(self.n))

    def hessian_factor(self, x: Array) -> Matrix:
        return stack_rows((block.hessian_factor(x) for block in self.blocks), self.n)

    def change(self, x: Array, v: Array) -> float:
        total = 0.0
        for block in self.blocks:
            total += block.change(x, v)
            if total == np.inf:  # the later blocks need not be defined there
                break
        return total

    def slack(self, x: Array) -> Array:
        return _join(block.slack(x) for block in self.blocks)

    def jacobian(self, x: Array) -> Matrix:
        return stack_rows((block.jacobian(x) for block in self.blocks), self.n)

    def violations(self, x: Array) -> Array:
        return _join(block.violations(x) for block in self.blocks)

    def multipliers(self, x: Array, dx: Array) -> Array:
        return _join(block.multipliers(x, dx) for block in self.blocks)

    @property
    def size(self) -> int:
        return sum(block.size for block in self.blocks)

    def is_in_cone(self, v: Array) -> bool:
        return all(block.is_in_cone(part) for block, part in self._split(v))

    def curved(self) -> Index:
        return _join(block.curved() for block in self.blocks) > 0

    def _split(self, v: Array) -> Iterator[tuple[Inequalities, Array]]:
        """Give each block the entries that belong to its slack."""
        ends = np.cumsum([block.size for block in self.blocks], dtype=int)
        return zip(self.blocks, np.split(v, ends), strict=False)

    def _split_rows(self, rows: Array) -> Iterator[tuple[Inequalities, Array]]:
        """Give each block the rows that belong to its constraints."""
        ends = np.cumsum([block.count for block in self.blocks], dtype=int)
        return zip(self.blocks, np.split(rows, ends), strict=False)

    def curvature(self, x: Array, z: Array) -> Matrix:
        return stack_rows((block.curvature(x, w) for block, w in self._split(z)), self.n)

    def relaxed(self, allowance: Array) -> Inequalities:
        blocks = (block.relaxed(rows) for block, rows in self._split_rows(allowance))
        return Stack(self.n + allowance.shape[1], blocks)

    def directions(self) -> tuple[Array, Inequalities] | None:
        known = list(filter(None, (block.directions() for block in self.blocks)))
        if len(known) < len(self.blocks):
            return None
        return stack_rows((E for E, _ in known), self.n), Stack(self.n, (c for _, c in known))


def _join(vectors: Iterator[Array]) -> Array:
    return np.concatenate([np.zeros(0), *vectors])
