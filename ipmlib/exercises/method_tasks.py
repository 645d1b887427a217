"""The exercises that ask for a whole algorithm. The first problem of each can be drawn."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ipmlib import barriers, checks, examples
from ipmlib.arrays import Array, dense, norm, row_norms
from ipmlib.checks import reference, textbook
from ipmlib.checks.short_step import step_claims
from ipmlib.exercises.methods import Case, Method, Slip
from ipmlib.functions.elementary import Linear
from ipmlib.methods.central_path import analytic_centre, central_path
from ipmlib.problems.cone_constraints import MatrixConstraint
from ipmlib.problems.conic import ConeProblem
from ipmlib.problems.linear import InequalityLP, StandardLP
from ipmlib.results import Iterate

HEXAGON = np.array([(1, 0), (4, 0), (5, 2), (3, 4), (1, 3), (0, 1)], dtype=float)
ETA = 0.3  # with the usual 0.01, a wrong test in the line search would hardly ever show
EPS = 1e-3  # so mild that the normal equations, solved in any way, are accurate enough


def _polyhedra() -> Iterator[tuple[InequalityLP, Array, dict[str, Any]]]:
    """Yield bounded LPs, each with a point off its path, and how to judge and draw its points."""
    for seed in range(4):
        outline: Array | None = HEXAGON
        lp = examples.polygon()
        if seed:
            outline, lp = None, examples.random_lp(6 * seed + 3, 2 * seed, seed, bounded=True)
        x = (analytic_centre(lp) + 4 * central_path(_reversed(lp), 3).x[0]) / 5
        yield lp, x, {"inside": partial(_is_inside, lp), "outline": outline}


def _reversed(lp: InequalityLP) -> InequalityLP:
    return InequalityLP(-lp.c, lp.A, lp.b)


def _is_inside(lp: InequalityLP, iterate: Iterate) -> bool:
    return bool(lp.slack(iterate.x).min() > 0)


def _on_lps(
    constant: str, value: float, t: float, distance: float = np.inf, **more: float
) -> Iterator[Case]:
    """Yield cases for (A, b, c, x, t, value) that start within a local distance of x*(t).

    On the path itself several slips would give the right direction, and could not be told apart.
    """
    for lp, x, picture in _polyhedra():
        centre = central_path(lp, t).x[0]
        share = min(1, distance / norm(reference.scaled_rows(lp, centre) @ (x - centre)))
        x = centre + share * (x - centre)
        arguments = dense(lp.A), lp.b, lp.c, x, t, value
        yield Case(arguments, Iterate(x, t=t), lp, {constant: value, **more}, **picture)


def _unconstrained() -> Iterator[Case]:
    for lp, x, picture in _polyhedra():
        f = Linear(5 * lp.c) + barriers.Polyhedron(lp.A, lp.b)
        for start in (x, *examples.interior_points(lp, x, 3)):
            yield Case((f, start, 1e-8), Iterate(start), f, {"eps": 1e-8, "eta": ETA}, **picture)
    eps = 0.75 * reference.decrement(lp, 5, x) ** 2  # which tells a test of λ² from one of λ²/2
    yield Case((f, x, eps), Iterate(x), f, {"eps": eps, "eta": ETA})


def _with_equations() -> Iterator[Case]:
    for lp, x, picture in _polyhedra():
        f, A = barriers.Polyhedron(lp.A, lp.b), np.vstack([-lp.c, np.ones(lp.n)])[: lp.n // 2]
        y, constants = np.zeros(len(A)), {"eps": 1e-6, "eta": ETA}
        for start, t in zip((x, *examples.interior_points(lp, x, 3)), (2, 0.1, 1, 5), strict=True):
            b = A @ central_path(lp, t).x[0]
            arguments = f, A, b, start, y, 1e-6
            yield Case(arguments, Iterate(start, y=y), (f, A, b), constants, **picture)


def _from_outside() -> Iterator[Case]:
    for lp, x, picture in _polyhedra():
        lengths = row_norms(dense(lp.A))
        A, b, x0 = dense(lp.A) / lengths[:, None], lp.b / lengths, 6 * x - 5 * analytic_centre(lp)
        u0, R = (A @ x0 - b).max() + 1, 100.0
        start = Iterate(np.r_[x0, u0], t=(lp.m + 2 * lp.n) / u0)
        problem, constants = InequalityLP(lp.c, A, b), {"R": R, "eps": EPS, "eta": ETA}
        yield Case((A, b, x0, u0, R, EPS), start, problem, constants, outline=picture["outline"])


def _with_barriers() -> Iterator[Case]:
    for lp, _, picture in _polyhedra():
        phi, x = barriers.Polyhedron(lp.A, lp.b), analytic_centre(lp)
        yield Case((lp.c, phi, x, 0.5), Iterate(x, t=0.0), (lp.c, phi), {"eps": 0.5}, **picture)


def _separate(lp: InequalityLP, x: Array) -> Array | None:
    s = lp.slack(x)
    return None if s.min() >= 0 else dense(lp.A)[s.argmin()]


def _with_oracles() -> Iterator[Case]:
    for lp, x, picture in list(_polyhedra())[:3]:
        problem, constants = (lp.c, partial(_separate, lp)), {"radius": 20.0, "eps": 0.1}
        yield Case(
            (*problem, x, 20.0, 0.1), Iterate(x), problem, constants, outline=picture["outline"]
        )


def _in_spectrahedra() -> Iterator[Case]:
    for seed in range(3):
        rng, k, n = np.random.default_rng(seed), 3 + 2 * seed, 2 + 2 * seed
        F, c, x = rng.standard_normal((n, k, k)), rng.standard_normal(n), np.zeros(n)
        F = F + F.transpose(0, 2, 1)
        F -= np.trace(F, axis1=1, axis2=2)[:, None, None] * np.eye(k) / k  # so the set is bounded
        angles = np.linspace(0, 2 * np.pi, 90)
        rays = np.c_[np.cos(angles), np.sin(angles)]
        edge = -rays / np.linalg.eigvalsh(np.tensordot(rays, F[:2], 1))[:, :1] if n == 2 else None
        problem = ConeProblem(c, [MatrixConstraint(np.eye(k), F)])
        x[0] = -0.5 / np.linalg.eigvalsh(F[0])[-1]  # off the centre, where slips look alike
        arguments, inside = (c, np.eye(k), F, x, 3.0, EPS), partial(_is_definite, F)
        yield Case(arguments, Iterate(x, t=3.0), problem, {"eps": EPS, "eta": ETA}, inside, edge)


def _is_definite(F: Array, iterate: Iterate) -> bool:
    return bool(np.linalg.eigvalsh(np.tensordot(iterate.x, F, 1))[0] > -1)


def _on_pairs(build: Callable[[StandardLP, Any], tuple[Any, ...]]) -> Iterator[Case]:
    """Yield standard forms. From a pair near the path, `build` makes the rest."""
    for lp, far, picture in _polyhedra():
        standard, back = examples.in_slacks(lp)
        path = central_path(standard, 0.3)
        centre, away = path.x[0], lp.slack(far) - path.x[0]
        near = centre + 0.2 * away / norm(away / centre)
        arguments, start, constants = build(standard, (near, path.y[0], path.z[0]))
        x, y, z = start
        pair = Iterate(x, y=y, z=z)
        yield Case(arguments, pair, standard, constants, _is_positive, picture["outline"], back)


def _is_positive(iterate: Any) -> bool:
    return bool(min(iterate.x.min(), iterate.z.min()) > 0)


def _for_short_steps(lp: StandardLP, pair: Any) -> tuple[Any, ...]:
    return (dense(lp.A), *pair, 0.01), pair, {"eps": 0.01}


def _for_the_potential(lp: StandardLP, pair: Any) -> tuple[Any, ...]:
    return (dense(lp.A), *pair, float(lp.n), 0.01), pair, {"rho": lp.n, "eps": 0.01}


def _for_long_steps(lp: StandardLP, pair: Any) -> tuple[Any, ...]:
    return (dense(lp.A), *pair, EPS, 0.2, 0.05), pair, {"eps": EPS, "gamma": 0.2, "sigma": 0.05}


def _for_mehrotra(lp: StandardLP, pair: Any) -> tuple[Any, ...]:
    start = np.linspace(1, 3, lp.n), np.zeros(lp.p), np.ones(lp.n)
    return (lp.c, dense(lp.A), lp.b, *start, 1e-5), start, {"tolerance": 1e-5}


def _with_a_small_gap(lp: StandardLP, pair: Any) -> tuple[Any, ...]:
    """Start where the gap is within the tolerance already, and the residuals are not."""
    start = np.full(lp.n, 0.05), np.zeros(lp.p), np.full(lp.n, 0.05)
    return (lp.c, dense(lp.A), lp.b, *start, 0.05), start, {"tolerance": 0.05}


def _damped_decrease(case: Case, run: list[Iterate]) -> object:
    is_far = reference.decrement(case.problem, case.start.t, case.start.x) > 1 / 2
    return is_far and checks.damped_decrease([(case.problem, run)])


def _step_bound(label: str, case: Case, run: list[Iterate]) -> object:
    is_one_step = label == "one-step-complexity"
    return checks.Report(label, *step_claims([(case.problem, run)], 0.01, is_one_step))


def _newton_for(t: Callable[[Any, Any], float], sign: float = 1) -> Slip:
    def slip(case: Case, old: Any, new: Any) -> Array:
        _, g, B = textbook.centering_model(case.problem, t(old, new), old.x)
        return sign * textbook.newton(B, g, np.zeros((0, g.size)))[0]

    return slip


def _level_step(case: Case, old: Any, _: Any) -> Array:
    f, A, _ = case.problem
    return textbook.infeasible_newton(f, A, A @ old.x, np.r_[old.x, old.y])


def _aiming_at(d: Callable[[Array], Array]) -> Slip:
    def slip(case: Case, old: Any, _: Any) -> Array:
        step = textbook.lp_direction(case.problem, old.x, old.z, d(old.x * old.z))
        return np.concatenate(step)

    return slip


def _mehrotra_with(corrector: float = 1, power: float = 3, apart: bool = True) -> Slip:
    def slip(case: Case, old: Any, _: Any) -> Array:
        lp, x, z = case.problem, old.x, old.z
        residuals = lp.b - lp.A @ x, lp.c - lp.A.T @ old.y - z

        def step(d: Array) -> tuple[Any, ...]:
            dx, dy, dz = textbook.lp_direction(lp, x, z, d, *residuals)
            return dx, dy, dz, 1 / (-dx / x).max(initial=1), 1 / (-dz / z).max(initial=1)

        dx, _, dz, p, q = step(-x * z)
        sigma = min(1, (x + p * dx) @ (z + q * dz) / (x @ z)) ** power
        dx, dy, dz, p, q = step(sigma * (x * z).mean() - x * z - corrector * dx * dz)
        return np.concatenate([p * dx, q * dy, q * dz] if apart else [dx, dy, dz])

    return slip


NEWTON_SLIPS = {
    "": _newton_for(lambda _, new: new.t),  # the step suits the reader's t, so that is the fault
    "The barrier's gradient has the wrong sign.": _newton_for(lambda _, new: -new.t, -1),
    "The cost enters the gradient as t c: the factor t is missing.": _newton_for(lambda *_: 1),
    "This is the step for the old t. Compute it after the update.": _newton_for(
        lambda old, _: old.t
    ),
}
CLOSING = {"closing": "The method ends with one more full Newton step."}
STAGES = {
    "direction": "line 1, the Newton step of the centering",
    "length": "line 1, the line search of the centering",
    "stop": "line 2, the stopping test",
    "t": "line 2 or 3, the test of m/t or the update of t",
} | CLOSING
SHORT = {"stop": "the test m/t > ε"} | CLOSING
DAMPED = {
    "direction": "line 1 of damped centering, the Newton step",
    "stop": "line 2 of damped centering, the stopping test",
    "length": "line 3 of damped centering, the step length",
    "t": "the rule that t is given",
}
PAIRS = {
    "direction": "line 1, the primal–dual system",
    "length": "line 2, the step",
    "stop": "the test x'z > ε",
}

TASKS = {
    "write-newton": Method(
        (2, 3),
        "newton-algorithm",
        _unconstrained,
        {
            "direction": "line 1, the Newton step",
            "stop": "line 2, the stopping test",
            "length": "line 3, the line search",
        },
        {"That is the negative gradient.": lambda case, old, _: -case.problem.gradient(old.x)},
    ),
    "write-infeasible-newton": Method(
        (2, 4),
        "infeasible-newton-algorithm",
        _with_equations,
        {
            "direction": "line 1, the linear system",
            "length": "line 2, the line search",
            "stop": "the test on the residual's norm",
        },
        {"Your step keeps A x as it is. The right side needs the residual A x - b.": _level_step},
    ),
    "write-barrier-method": Method(
        (4, 1),
        "barrier-algorithm",
        partial(_on_lps, "eps", EPS, 3.0, eta=ETA),
        STAGES,
        NEWTON_SLIPS,
    ),
    "write-phase-one": Method(
        (5, 1),
        "phase-one-algorithm",
        _from_outside,
        dict.fromkeys(("direction", "length", "t"), "lines 1 and 2, the barrier method in the box")
        | {"stop": "line 3, the early exit"},
    ),
    "write-full-steps": Method(
        (7, 1),
        "damped-algorithm",
        partial(_on_lps, "delta", 1e-6, 2.0, 0.3),
        dict.fromkeys(("direction", "length"), "the rule that each step is a full Newton step")
        | {"stop": "the test λ ≤ δ", "t": "the rule that t is given"},
        NEWTON_SLIPS,
    ),
    "write-short-step": Method(
        (8, 1),
        "short-step-algorithm",
        partial(_on_lps, "eps", 0.01, 2.0, 0.08),
        dict.fromkeys(("direction", "length"), "line 2, the full Newton step")
        | {"t": "line 1, the update of t"}
        | SHORT,
        NEWTON_SLIPS,
        partial(_step_bound, "short-step-complexity"),
    ),
    "write-one-step": Method(
        (8, 2),
        "one-step-algorithm",
        partial(_on_lps, "eps", 0.01, 2.0, 0.08),
        dict.fromkeys(("direction", "length"), "the line that replaces x")
        | {"t": "the line that replaces t"}
        | SHORT,
        NEWTON_SLIPS,
        partial(_step_bound, "one-step-complexity"),
    ),
    "write-damped-centering": Method(
        (9, 1),
        "damped-algorithm",
        lambda: chain(_on_lps("delta", 1e-4, 7.0), _on_lps("delta", 1e-4, 7.0, 0.6)),
        DAMPED,
        NEWTON_SLIPS,
        _damped_decrease,
    ),
    "write-predictor-corrector": Method(
        (10, 2),
        "predictor-corrector-algorithm",
        partial(_on_lps, "eps", 0.01, 0.3, 0),
        {
            "direction": "line 1 or 3, the tangent or the corrector's Newton step",
            "length": "line 1 or 3, the length of a predictor or corrector step",
            "t": "line 2, the new t",
        }
        | SHORT,
    ),
    "write-path-following": Method(
        (12, 1),
        "path-following-algorithm",
        _with_barriers,
        dict.fromkeys(("direction", "length"), "line 2, the Newton step")
        | {"t": "line 1, the update of t", "stop": "the test t < K/ε"},
    ),
    "write-ellipsoid-method": Method(
        (12, 2),
        "cutting-plane-algorithm",
        _with_oracles,
        dict.fromkeys(("direction", "length"), "line 3, the new ellipsoid")
        | {"stop": "line 2, the stopping test"},
    ),
    "write-sdp-barrier": Method((13, 2), "conic-algorithm", _in_spectrahedra, STAGES, NEWTON_SLIPS),
    "write-primal-dual-path": Method(
        (14, 2),
        "primal-dual-path-algorithm",
        partial(_on_pairs, _for_short_steps),
        PAIRS,
        {
            "The target is σ times the mean product x'z/n, and not the gap.": _aiming_at(
                lambda v: (1 - v.size**-0.5 / 3) * v.sum() - v
            )
        },
        lambda case, run: checks.primal_dual_neighbourhood([(case.problem, run)]),
    ),
    "write-potential-reduction": Method(
        (15, 1),
        "potential-algorithm",
        partial(_on_pairs, _for_the_potential),
        PAIRS,
        {
            "The target is x'z/(n + ρ), below the mean.": _aiming_at(lambda v: v.mean() - v),
            "Use the given ρ, which need not be √n.": _aiming_at(
                lambda v: v.sum() / (v.size + v.size**0.5) - v
            ),
        },
        lambda case, run: checks.potential_complexity([(case.constants["rho"], run)], 0.01),
    ),
    "write-mehrotra": Method(
        (17, 2),
        "mehrotra-algorithm",
        lambda: chain(_on_pairs(_for_mehrotra), _on_pairs(_with_a_small_gap)),
        {
            "direction": "lines 1 to 4, the corrected direction and its two lengths",
            "length": "line 4, the factor 0.99",
            "stop": "the stopping test",
        },
        {
            "The second-order corrector -dx dz is missing.": _mehrotra_with(corrector=0),
            "The second-order corrector has the wrong sign.": _mehrotra_with(corrector=-1),
            "σ is the cube of the ratio.": _mehrotra_with(power=1),
            "Give x and (y, z) separate step lengths.": _mehrotra_with(apart=False),
        },
    ),
    "write-mty": Method(
        (20, 1),
        "mty-algorithm",
        partial(_on_pairs, _for_short_steps),
        {
            "direction": "line 1 or 2, the direction of the predictor or the corrector",
            "length": "line 1 or 2, the length of the predictor or the corrector",
            "stop": "the test x'z > ε",
        },
        {"Each predictor is followed by a corrector.": _aiming_at(lambda v: -v)},
        lambda case, run: checks.mty_step([(case.problem, run)]),
    ),
    "write-long-step": Method(
        (20, 2),
        "long-step-algorithm",
        partial(_on_pairs, _for_long_steps),
        PAIRS,
        {"Without the term σν the step does not centre.": _aiming_at(lambda v: -v)},
        lambda case, run: checks.wide_step([(case.problem, run)], **case.constants),
    ),
}
