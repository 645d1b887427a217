import gzip

import numpy as np
import pytest
from collection import ABSENT, entries

import ipmlib
from ipmlib import (
    ConeProblem,
    FileFormatError,
    FileWarning,
    LinearConstraint,
    MatrixConstraint,
    NormConstraint,
    barrier_method,
    examples,
    phase_one,
    read,
)

# Minimise x1 + x2 subject to [[x1, 1], [1, x2]] >= 0 and x1 >= 2, x2 >= 0: the optimum is 2.5.
SDPA = """\
"A small example
* with both kinds of comment
2 = mDIM
2 = nBLOCK
(2, -2) = bLOCKsTRUCT
{1.0, 1.0}
0 1 1 2 -1.0
0 2 1 1 2.0D0
1 1 1 1 1
1 2 1 1 1
2 1 2 2 1
2 2 2 2 1
"""
DISC = NormConstraint(np.eye(2), e=1)


@pytest.mark.parametrize("seed", range(5))
def test_least_eigenvalue_and_least_squares(seed):
    rng = np.random.default_rng(seed)
    C, F, g = rng.normal(size=(6, 6)), rng.normal(size=(8, 3)), rng.normal(size=8)
    eigenvalue = barrier_method(ConeProblem([-1], [MatrixConstraint(C + C.T, [-np.eye(6)])]))
    assert 0 < eigenvalue.objective + np.linalg.eigvalsh(C + C.T)[0] <= 1e-6
    fit = NormConstraint(np.c_[F, np.zeros(8)], g, d=[0, 0, 0, 1])
    residual = barrier_method(ConeProblem([0, 0, 0, 1], [fit]))
    assert 0 < residual.objective - np.sqrt(np.linalg.lstsq(F, -g, rcond=None)[1][0]) <= 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_a_mixed_problem_is_certified(seed):
    problem = examples.random_cone_problem(4, seed)
    result = barrier_method(problem)
    slacks, multipliers = problem.slacks(result.x), problem.unpack(result.z)
    for linear, cone, matrix in (slacks, multipliers):
        assert min(*linear, cone[0] - np.linalg.norm(cone[1:]), *np.linalg.eigvalsh(matrix)) > 0
    G = np.vstack([block.G for block in problem.constraints])
    np.testing.assert_allclose(G.T @ result.z, -problem.c, atol=1e-7)
    assert sum((s * z).sum() for s, z in zip(slacks, multipliers, strict=True)) <= 1e-6


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (ConeProblem([1, 0], [DISC], A=[[1, 1]], b=[1]), "optimal"),
        (ConeProblem([1, 0], [DISC], A=[[1, 1]], b=[2]), "infeasible"),
        (ConeProblem([1], [MatrixConstraint(-np.eye(2), [np.diag([1, -1])])]), "infeasible"),
        (ConeProblem([1, 0], [DISC, LinearConstraint([[1, 0]], [-1])]), "no_interior"),
        (ConeProblem([-1, 0], [NormConstraint([[0, 1]], d=[1, 0])]), "unbounded"),
        (ConeProblem([-1], [MatrixConstraint(np.eye(2), [np.diag([1, 0])])]), "unbounded"),
    ],
)
def test_statuses(problem, status):
    assert barrier_method(problem).status == status


def test_phase_one_by_the_sum_of_violations():
    problem = examples.random_cone_problem(3)
    assert problem.program.is_interior(phase_one(problem, [9, 9, 9], measure="sum").x)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("F0", lambda: MatrixConstraint([[1, 2], [0, 1]], [np.eye(2)])),
        ("F", lambda: MatrixConstraint(np.eye(2), [np.eye(3)])),
        ("g", lambda: NormConstraint(np.eye(2), [1])),
        ("constraints", lambda: ConeProblem([1], [DISC])),
        ("constraints", lambda: ConeProblem([1, 1], DISC)),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises(ValueError, match=rf"^{name}\b"):
        call()


@pytest.mark.parametrize(
    "data",
    [
        SDPA.encode(),
        gzip.compress(SDPA.encode()),
        SDPA.replace("\n", "\r\n").encode("utf-8-sig"),
        SDPA.replace(" ", "\t").encode("utf-16"),
        SDPA.replace("small", "pequeño\x85").encode("latin-1"),
        SDPA.replace("{1.0, 1.0}", "1.0\n\n1.0").encode(),
        SDPA.replace("0 1 1 2 -1.0", "0,1,2,1,-1.0\n0 1 1 2 -1").encode(),
    ],
)
def test_reading_sdpa(tmp_path, data):
    (tmp_path / "problem").write_bytes(data)
    assert barrier_method(read(tmp_path / "problem")).objective == pytest.approx(2.5, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("2 = mDIM", "2.5", 3, "whole number"),
        ("2 = nBLOCK", "0", 4, "cannot be 0"),
        ("(2, -2)", "(2, -2, 1)", 5, "too many"),
        ("(2, -2)", "(2, 999999)", 5, "limit"),
        ("{1.0, 1.0}", "{1.0}", 7, "too few"),
        ("{1.0, 1.0}", "1.0 nan", 6, "expected a number"),
        ("1 1 1 1 1", "3 1 1 1 1", 9, "no matrix 3"),
        ("1 1 1 1 1", "1 3 1 1 1", 9, "no block 3"),
        ("1 1 1 1 1", "1 1 3 1 1", 9, "outside"),
        ("1 2 1 1 1", "1 2 1 2 1", 10, "off the diagonal"),
        ("1 2 1 1 1", "1 1 1 1 1", 10, "twice"),
        ("2 2 2 2 1\n", "2 2 2", 12, "5 fields"),
        ("2 1 2 2 1\n2 2 2 2 1\n", "", 10, "cut off"),
        (SDPA[SDPA.index("{") :], "", 5, "ends before the costs"),
    ],
)
def test_a_malformed_file_gets_its_line_and_cause(tmp_path, old, new, line, cause):
    (tmp_path / "bad.dat-s").write_text(SDPA.replace(old, new))
    with pytest.raises(FileFormatError, match=f"bad.dat-s, line {line}: .*{cause}"):
        read(tmp_path / "bad.dat-s")


@pytest.mark.skipif(not entries("sdplib"), reason=ABSENT)
@pytest.mark.parametrize("entry", entries("sdplib"), ids=lambda entry: entry.name)
def test_sdplib(entry):
    result = barrier_method(read(entry.path))
    assert result.status == entry.status
    assert entry.status == "infeasible" or entry.error(result.objective) <= 1e-5


def test_sdpa_with_a_remark_a_zero_matrix_and_integers(tmp_path):
    text = "2 (2 variables)\n1\n1\n0 1\n0 1 1 1 3\n2 1 1 1 1\n*INTEGER\n*2\n"
    (tmp_path / "a.dat-s").write_text(text)
    with pytest.warns(FileWarning) as notes:
        problem = read(tmp_path / "a.dat-s")
    assert ["zero" in str(notes[0].message), "line 7: integer" in str(notes[1].message)] == [1, 1]
    assert problem.constraints[0].G.tolist() == [[0, -1]]


def test_an_unused_last_variable_is_no_sign_of_a_cut(tmp_path):
    (tmp_path / "spare.dat-s").write_text("2\n1\n1\n1 0\n0 1 1 1 3\n1 1 1 1 1\n")
    with pytest.warns(ipmlib.FileWarning, match="matrix 2 of 2 has no entry"):
        assert ipmlib.solve(read(tmp_path / "spare.dat-s")).objective == pytest.approx(3)
