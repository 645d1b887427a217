"""The checks of chapters 22 and 23, on seeded cases."""

import numpy as np
from hypothesis import given, settings
from support import seeds

from ipmlib import checks

few = settings(max_examples=10)


def matrices(seed, k=3, n=2):
    """Return symmetric F_i, and two positive definite matrices."""
    rng = np.random.default_rng(seed)
    F, (B, C) = rng.standard_normal((n, k, k)), rng.standard_normal((2, k, k + 2))
    return F + F.swapaxes(1, 2), B @ B.T, C @ C.T


def near_central(seed):
    F, S, Z = matrices(seed)
    return F, S, np.linalg.inv(S) @ (S + 0.3 * S @ Z @ S / np.trace(S @ Z)) @ np.linalg.inv(S), 1.0


@few
@given(seeds)
def test_the_scaling_and_its_steps(seed):
    F, S, Z = matrices(seed, 2 + seed % 4)
    round_pair = (np.r_[np.trace(M), M[0, 0] - M[1, 1], 2 * M[0, 1]] for M in (S, Z))
    checks.nt_scaling(
        [("semidefinite", S, Z), ("second-order", *round_pair), ("orthant", np.diag(S), np.diag(Z))]
    )
    checks.nt_direction([(F, S, Z, seed % 5 / 4)])
    checks.sdp_full_step([near_central(seed), (F, S, Z, 1.0)])
    checks.schur_complement([(F, S), (F[[0, 0]], Z)])


@few
@given(seeds)
def test_the_exponential_cone_and_the_models(seed):
    checks.exponential_barrier(20, seed)
    checks.cone_representations(2, seed)
    F, S, _ = matrices(seed)
    checks.schur_lemma([(F[0] + shift * np.eye(3), F[1], S) for shift in (0, 5, 50)])
