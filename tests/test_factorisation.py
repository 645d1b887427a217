"""The symbolic analysis against dense elimination, and the choices that rest on it."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from families import FAMILIES, facility_location
from hypothesis import given, settings
from support import seeds

import ipmlib
from ipmlib.solver.linalg import factorisation, kkt_forms
from ipmlib.solver.linalg.factorisation import DenseLDL, SparseLDL, plan
from ipmlib.solver.linalg.multifrontal import SupernodalLDL
from ipmlib.solver.linalg.ordering import analysed
from ipmlib.solver.linalg.supernodes import Supernodes
from ipmlib.solver.lp import engine


def quasi_definite(seed, k, degree, share):
    rng = np.random.default_rng(seed)
    half = sp.random_array((k, k), density=min(1, degree / k), rng=rng)
    signs = np.where(rng.random(k) < share, 1.0, -1.0)
    M = sp.csr_array(half + half.T + sp.diags_array(signs * (3 + (half + half.T).sum(axis=0) * 2)))
    return M, sp.csc_matrix(sp.triu(M)), signs


@settings(max_examples=30)
@given(seeds)
def test_the_tree_and_the_counts(seed):
    M, upper, _ = quasi_definite(seed, 1 + seed % 60, seed % 4, 1)
    order, parent, counts = analysed(upper)
    filled = M.toarray()[np.ix_(order, order)] != 0
    for j in range(order.size):
        below = j + 1 + np.flatnonzero(filled[j + 1 :, j])
        filled[np.ix_(below, below)] = True
        assert (counts[j], parent[j]) == (below.size, below.min(initial=order.size))


@pytest.mark.parametrize("share", [1, 0.6, 0])
@pytest.mark.parametrize(("k", "degree"), [(1, 0), (7, 9), (300, 0.4), (900, 1.5), (500, 6)])
def test_the_factorisations_solve_their_system(k, degree, share):
    M, upper, signs = quasi_definite(k, k, degree, share)
    b, nodes = np.cos(np.arange(k)), Supernodes(analysed(upper), signs)
    for factors in (
        SparseLDL(upper, signs),
        DenseLDL(upper, share == 1),
        SupernodalLDL(upper, nodes),
    ):
        for size in (2, 1):
            upper.data[:] = size * sp.csc_matrix(sp.triu(M)).data
            factors.factor()
            np.testing.assert_allclose(size * M @ factors.solve(b), b, atol=1e-12)


@pytest.mark.parametrize("row", [0, 250, 499])
def test_a_pivot_of_the_wrong_sign_is_noticed(row):
    _, upper, signs = quasi_definite(0, 500, 2, 1)
    upper.data[upper.indptr[row + 1] - 1] *= -1
    with pytest.raises(np.linalg.LinAlgError):
        SupernodalLDL(upper, Supernodes(analysed(upper), signs)).factor()


@pytest.mark.parametrize(
    ("k", "degree", "kind"),
    [(3000, 0.3, SparseLDL), (300, 200, DenseLDL), (3000, 2.5, SupernodalLDL)],
)
def test_the_plan_suits_the_factor(k, degree, kind):
    assert isinstance(plan(*quasi_definite(0, k, degree, 1)[1:]).factors(), kind)


@pytest.mark.parametrize("customers", [30, 99, 101, 150])
def test_facility_location_never_gets_a_full_factor(customers):
    A = facility_location(90, customers).A
    form = kkt_forms.choose_form(sp.hstack([A, sp.eye_array(A.shape[0])], format="csr"), None)
    assert form.plan.memory < 500 * A.nnz


@pytest.mark.parametrize("form", [kkt_forms.choose_form, kkt_forms.Augmented])
@pytest.mark.parametrize("name", FAMILIES)
def test_the_solver_agrees_with_itself_on_supernodes(name, form, monkeypatch):
    def supernodal(upper, signs):
        nodes = Supernodes(analysed(upper), signs)
        return factorisation.Plan(nodes.cost, nodes.memory, lambda: SupernodalLDL(upper, nodes))

    model = FAMILIES[name](1500)
    expected = ipmlib.solve(model).objective
    monkeypatch.setattr(kkt_forms, "plan", supernodal)
    monkeypatch.setattr(engine, "choose_form", form)
    monkeypatch.setattr(engine, "ATTEMPTS", engine.ATTEMPTS[:1])
    solution = ipmlib.solve(model)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(expected))


def test_factors_beyond_the_memory_are_refused(monkeypatch):
    monkeypatch.setenv("IPMLIB_MEMORY", "1e-4")
    with pytest.raises(MemoryError, match=r"would need about .* GiB"):
        ipmlib.solve(facility_location(40, 40))


def test_the_order_is_qdldls_own_and_puts_a_hub_last():
    _, upper, signs = quasi_definite(0, 400, 2, 1)
    np.testing.assert_array_equal(analysed(upper).counts, SparseLDL(upper, signs).counts())
    hub = np.eye(30)
    hub[0] = 1
    assert analysed(sp.csc_matrix(hub)).counts.sum() == 29


def test_the_rows_of_a_tall_dense_block_share_their_fronts():
    A = sp.csr_array(np.random.default_rng(0).normal(size=(3000, 100)))
    form = kkt_forms.Augmented(A, None)
    nodes = Supernodes(analysed(form.upper), form.signs)
    assert nodes.k.size < 200
    form.ldl = SupernodalLDL(form.upper, nodes)
    form.factor(np.ones(100), 1 / form.REGULARISATION)
    dx, dy = form.solve(np.ones(100), np.ones(3000))
    np.testing.assert_allclose(np.r_[2 * dx - A.T @ dy, A @ dx + dy], 1, atol=1e-9)


def test_the_memory_estimate_is_near_the_truth():
    _, upper, signs = quasi_definite(0, 3000, 2.5, 1)
    chosen = plan(upper, signs)
    tracemalloc.start()
    chosen.factors().factor()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 2 / 3 < peak / chosen.memory < 3 / 2


@pytest.mark.parametrize("dense", [True, False])
@given(seeds)
def test_the_normal_equations_are_assembled_right(dense, seed):
    rng = np.random.default_rng(seed)
    A = sp.csr_array(sp.random_array((9, 14), density=0.2, rng=rng) + sp.eye_array(9, 14, k=2))
    form, w = kkt_forms.Normal(A, None, dense), rng.uniform(0.5, 2, 14)
    form.factor(w, 1)
    np.testing.assert_allclose(form.upper.toarray(), np.triu(A.toarray() / w @ A.T), atol=1e-12)
