import json

import numpy as np
import pytest
from hypothesis import given
from polish import error, is_exact
from support import seeds
from test_long_steps import sparse_solution

import ipmlib
from ipmlib import Model, examples, solve
from ipmlib.cli import main


def with_known_solution(seed, curved):
    """Return a model with every kind of bound, some active with no multiplier, and its x."""
    rng, m, n = np.random.default_rng(seed), 5, 9
    A, x, B = rng.normal(size=(m, n)), rng.normal(size=n), rng.normal(size=(n + 2, n))
    values, sides = np.r_[A @ x, x], np.zeros(m + n)
    sides[rng.permutation(m + n)[: 6 if curved else n]] = rng.choice([-1, 1], 6 if curved else n)
    lower, upper = (
        values + sign * (sides != -sign) * rng.choice([1, 1e3], m + n) for sign in (-1, 1)
    )
    multipliers = sides * rng.uniform(0.5, 2, m + n) * (rng.random(m + n) > 0.3 * curved)
    Q, sign = B.T @ B * curved, (-1) ** (seed % 2)
    c = A.T @ multipliers[:m] + multipliers[m:] - Q @ x
    bounds = {"lower": lower[m:], "upper": upper[m:], "maximise": sign < 0}
    return Model(sign * c, A, lower[:m], upper[:m], Q=sign * Q if curved else None, **bounds), x


@pytest.mark.parametrize("curved", [False, True])
@given(seed=seeds)
def test_polishing_finds_the_known_solution(curved, seed):
    model, x = with_known_solution(seed, curved)
    solution = solve(model, polish=True)
    assert solution.polished
    assert is_exact(model, solution)
    np.testing.assert_allclose(solution.x, x, atol=1e-10)


@given(seeds, seeds)
def test_polishing_never_makes_an_answer_worse(seed, other):
    lp, (size, cost) = (
        sparse_solution(seed),
        10.0 ** np.random.default_rng(other).integers(-6, 7, 2),
    )
    model = Model(cost * lp.c, lp.A, size * lp.b, size * lp.b)
    plain, polished = solve(model), solve(model, polish=True)
    assert not plain.polished
    assert polished.status == plain.status
    assert error(polished) <= error(plain)
    assert is_exact(model, polished) if polished.polished else (polished.x == plain.x).all()


def test_a_rough_solution_is_taken_further_along_the_path():
    model, tried = examples.banded_model(300), []
    real = ipmlib.solver.solve.polished
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "ipmlib.solver.solve.polished", lambda *a: (tried.append(real(*a)), tried[-1])[1]
        )
        solution = solve(model, tolerance=0.1, polish=True)
    assert [found is not None for found in tried] == [False, True]
    assert solution.objective == pytest.approx(solve(model).objective)


def test_only_an_optimum_is_polished():
    assert not solve(Model([1], [[1]], row_upper=-1), polish=True).polished
    assert not solve(examples.polygon(), max_iterations=1, polish=True).polished


def test_on_the_command_line(tmp_path, capsys):
    (path := tmp_path / "a.mps").write_text(examples.bakery_mps())
    for flags, expected in (([], None), (["--polish"], True)):
        assert main(["solve", str(path), "--json", "--quiet", *flags]) == 0
        assert json.loads(capsys.readouterr().out).get("polished") is expected
