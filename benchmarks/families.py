"""Generated models of five common kinds, each with about as many variables as is asked for."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ipmlib import Model


def _sums(rows: int, columns: int) -> tuple[sp.sparray, sp.sparray]:
    """Return the matrices that add up each row, and each column, of a flattened table."""
    return sp.kron(sp.eye_array(rows), np.ones((1, columns))), sp.kron(
        np.ones((1, rows)), sp.eye_array(columns)
    )


def facility_location(sites: int, customers: int) -> Model:
    """Serve each customer once, from a site that is at least so far open."""
    rng, pairs, (by_site, by_customer) = (
        np.random.default_rng(0),
        sites * customers,
        _sums(sites, customers),
    )
    A = sp.block_array([[by_customer, None], [sp.eye_array(pairs), -by_site.T]])
    sides = np.repeat([[1, -np.inf], [1, 0]], [customers, pairs], axis=1)
    return Model(np.r_[rng.random(pairs), 1 + rng.random(sites)], A, *sides)


def transport(n: int) -> Model:
    """Ship goods from each of some sources to each of twice as many sinks."""
    rng, k = np.random.default_rng(0), round((n / 2) ** 0.5)
    A = sp.vstack(_sums(k, 2 * k))
    sides = A @ rng.exponential(size=A.shape[1])
    return Model(rng.integers(1, 99, A.shape[1]), A, sides, sides)


def regression(n: int) -> Model:
    """Fit by the least sum of absolute errors, with the root of n features."""
    rng, m, k = np.random.default_rng(0), n // 2, round(n**0.5)
    A, y = (
        sp.hstack([rng.normal(size=(m, k)), sp.eye_array(m), -sp.eye_array(m)]),
        rng.laplace(size=m),
    )
    return Model(np.repeat([0, 1], [k, 2 * m]), A, y, y, lower=np.repeat([-np.inf, 0], [k, 2 * m]))


def multicommodity(n: int) -> Model:
    """Route ten commodities over a ring with random chords, whose capacities they share."""
    rng, nodes = np.random.default_rng(0), n // 40
    tails, eye = np.tile(np.arange(nodes), 4), sp.eye_array(nodes, format="csr")
    heads = (tails + np.r_[np.repeat([1, -1], nodes), rng.integers(1, nodes, 2 * nodes)]) % nodes
    balance, flows = sp.kron(sp.eye_array(10), (eye[tails] - eye[heads]).T), rng.random(40 * nodes)
    shared = _sums(10, 4 * nodes)[1]
    lower, upper = (
        np.r_[balance @ flows, np.full(4 * nodes, -np.inf)],
        np.r_[balance @ flows, shared @ flows],
    )
    return Model(rng.random(flows.size), sp.vstack([balance, shared]), lower, upper)


def portfolio(n: int) -> Model:
    """Trade return against the variance of a model with half the root of n factors."""
    rng, k = np.random.default_rng(0), round(n**0.5 / 2)
    A = sp.block_array(
        [[sp.random_array((k, n), density=0.3, rng=rng), -sp.eye_array(k)], [np.ones((1, n)), None]]
    )
    Q, sides = sp.diags_array(np.r_[rng.uniform(0.1, 1, n), np.ones(k)]), np.eye(k + 1)[-1]
    return Model(
        np.r_[-rng.random(n), np.zeros(k)],
        A,
        sides,
        sides,
        lower=np.repeat([0, -np.inf], [n, k]),
        Q=Q,
    )


FAMILIES = {
    "facility location": lambda n: facility_location(round(0.9 * n**0.5), round(n**0.5 / 0.9)),
    "transport": transport,
    "L1 regression": regression,
    "multicommodity": multicommodity,
    "portfolio": portfolio,
}
