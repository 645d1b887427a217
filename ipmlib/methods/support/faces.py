"""Repairing multipliers that belong on the boundary of their cones, such as a matrix of low rank.

An arbitrary correction would push them out of the cone. So it is made along the boundary.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ipmlib.arrays import Array, norm
from ipmlib.barriers.cones import SemidefiniteCone
from ipmlib.barriers.inequalities import Inequalities, Stack
from ipmlib.problems.cone_constraints import ConeConstraint

NEGLIGIBLE = 1e-6  # times the largest eigenvalue
MOST_CORRECTIONS = 4


def repairs_on_faces(inequalities: Inequalities, M: Array, v: Array) -> Iterator[Array]:
    """Yield vectors near v = (z, y) with z on the nearest face, and with ever smaller M v."""
    blocks = inequalities.blocks if isinstance(inequalities, Stack) else ()
    if not any(isinstance(block, ConeConstraint) for block in blocks):
        return
    ends = np.cumsum([block.size for block in blocks])
    for _ in range(MOST_CORRECTIONS):
        *parts, y = np.split(v, ends)
        *columns, free = np.split(M, ends, axis=1)
        faces = [_on_face(*each) for each in zip(blocks, parts, columns, strict=True)]
        v = np.concatenate([*(z for z, _ in faces), y])
        yield v
        along = np.hstack([*(rows for _, rows in faces), free * (y != 0)])
        v = v - np.linalg.lstsq(along, M @ v, rcond=NEGLIGIBLE)[0]


def _on_face(block: Inequalities, z: Array, rows: Array) -> tuple[Array, Array]:
    """Return z without its negligible eigenvalues, and the rows projected on its face's tangent."""
    if not isinstance(block, ConeConstraint) or not z.any():
        return z.clip(min=0), rows * (z > 0)
    cone = block.cone
    if isinstance(cone, SemidefiniteCone):
        values, vectors = np.linalg.eigh(cone.unpack(z))
        kept = values > NEGLIGIBLE * values[-1]
        root, null = vectors[:, kept] * np.sqrt(values[kept]), vectors[:, ~kept]
        N = null @ null.T
        return cone.pack(root @ root.T), rows - cone.pack(N @ cone.unpack(rows) @ N)
    radius = norm(z[1:])
    if cone.margin(z) > NEGLIGIBLE * z[0] or not radius:
        return z, rows
    normal = np.r_[1, -z[1:] / radius] / np.sqrt(2)
    return np.r_[radius, z[1:]], rows - np.outer(rows @ normal, normal)
