"""Iterative refinement, by the method of generalised conjugate residuals."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ipmlib.arrays import Array

Map = Callable[[Array], Array]


def refine(
    times_K: Map, solve_roughly: Map, f: Array, u: Array, rounds: int = 8
) -> tuple[Array, Array]:
    """Improve u until no entry of f - K u exceeds one. Return u and that residual."""
    residual = f - times_K(u)
    earlier: list[tuple[Array, Array]] = []
    while np.abs(residual).max() > 1 and len(earlier) < rounds:
        correction = solve_roughly(residual)
        effect = times_K(correction)
        for old_correction, old_effect in earlier:  # Gram-Schmidt on the effects
            overlap = effect @ old_effect
            correction = correction - overlap * old_correction
            effect = effect - overlap * old_effect
        length = np.sqrt(effect @ effect)
        if not length > 0:  # the factors have nothing new to offer
            break
        correction, effect = correction / length, effect / length
        weight = residual @ effect  # the multiple that leaves the shortest residual
        u = u + weight * correction
        residual = f - times_K(u)  # afresh: an update would not see the rounding of u
        earlier.append((correction, effect))
    return u, residual
