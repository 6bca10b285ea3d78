import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotable.base.cache import Cache
from rotable.shops import two_phase
from rotable.shops.congestion import congestion_states
from rotable.shops.erlang import erlang
from rotable.shops.paper import solve_paper_queue
from rotable.shops.queue import solve_queue
from tests.support.oracles.exact_shop import exact_counts


def random_shop(seed):
    """2 to 4 items, 1 to 10 servers, a load of 0.5 to 0.97, log-normal repair means."""
    rng = np.random.default_rng(seed)
    items = rng.integers(2, 5)
    servers = int(rng.integers(1, 11))
    arrivals = rng.uniform(0.2, 1, items)
    means = rng.lognormal(0, 1, items)
    return servers, arrivals * servers * rng.uniform(0.5, 0.97) / (arrivals @ means), means


def one_item(servers, utilisation, cv):
    return solve_queue(servers, np.array([servers * utilisation]), np.ones(1), np.array([cv]))


def test_the_exact_solver_on_a_closed_form():
    # With equal repair times, each item is a binomial share of an M/M/k count.
    mean, variance = exact_counts(1, np.array([0.2, 0.6]), np.ones(2))
    assert mean == pytest.approx([1, 3])
    assert variance == pytest.approx([2, 12])


@pytest.mark.slow
def test_random_shops_against_the_exact_solver():
    errors = []
    for seed in range(100):
        servers, arrivals, means = random_shop(seed)
        mean, variance = exact_counts(servers, arrivals, means)
        queue = solve_queue(servers, arrivals, means, np.ones(len(means)))
        errors.append([abs(queue.mean / mean - 1).max(), abs((queue.mean + queue.excess) / variance - 1).max()])
    print("worst item's error in mean and variance, average and worst:", np.mean(errors, 0), np.max(errors, 0))
    assert (np.mean(errors, axis=0) < [0.003, 0.01]).all()


@pytest.mark.parametrize("solve", [solve_queue, solve_paper_queue])
def test_one_server_is_exact(solve):
    arrivals = np.array([0.3, 0.05, 0.1])
    means = np.array([0.5, 9.0, 2.0])
    mean, variance = exact_counts(1, arrivals, means)
    queue = solve(1, arrivals, means, np.ones(3))
    assert queue.mean == pytest.approx(mean)
    assert queue.mean + queue.excess == pytest.approx(variance)


@pytest.mark.parametrize("seed", range(5))
def test_the_papers_closed_form_equals_its_sums_over_roots(seed):
    k, arrivals, means = random_shop(seed)
    load = arrivals @ means
    a = arrivals / arrivals.sum()
    b = arrivals * means / load
    rho = load / k
    delta = load / arrivals.sum() / means - 1
    sigma = np.linalg.eigvalsh(rho * np.sqrt(np.outer(a, a)) - np.diag(delta))
    assert 1 + rho - sigma == pytest.approx(rho * (a * (1 + delta) / (sigma[:, None] + delta)).sum(axis=1))
    x = rho * a / (sigma[:, None] + delta)
    not_full, all_busy = erlang(k, load)
    phi = np.linalg.solve(x.T, b * all_busy)
    queue = (rho / (1 - sigma))[:, None]
    n = np.arange(k)
    mean = not_full @ n * b + phi @ (k * x + a * queue)
    pairs = not_full @ (n * (n - 1)) * b**2 + phi @ (k * (k - 1) * x**2 + 2 * k * x * a * queue + 2 * (a * queue) ** 2)
    solved = solve_paper_queue(k, arrivals, means, np.ones(len(a)))
    assert solved.mean == pytest.approx(mean)
    assert solved.excess == pytest.approx(pairs - mean**2)


def test_eq_14_scales_the_queue_and_keeps_the_coefficient_of_variation():
    plain, steady = (solve_paper_queue(1, np.array([0.8]), np.ones(1), np.array([cv])) for cv in (1.0, 0.0))
    assert steady.mean == pytest.approx(0.8 + 3.2 / 2)
    assert (steady.mean + steady.excess) / steady.mean**2 == pytest.approx((plain.mean + plain.excess) / plain.mean**2)


@pytest.mark.parametrize(("servers", "load", "length"), [(2, 0.8, 1.445254), (5, 0.8, 1.156240), (10, 0.9, 3.101238)])
def test_fixed_repair_times_against_crommelin(servers, load, length):
    assert one_item(servers, load, 0.0).backlog.queue == pytest.approx(length, rel=0.01)


@pytest.mark.parametrize(("servers", "wait"), list(enumerate([3.0, 1.3424, 0.8183, 0.5677, 0.4232], 1)))
def test_erlang_2_repair_times_are_exact(servers, wait):
    assert one_item(servers, 0.8, 0.5**0.5).wait_days == pytest.approx(wait, abs=5e-5)


@pytest.mark.parametrize("cv", [0.4, 1.5])
@pytest.mark.parametrize("load", [0.85, 0.95, 0.999])
def test_the_short_cut_for_large_shops_against_their_full_solution(monkeypatch, cv, load):
    short = one_item(100, load, cv)
    monkeypatch.setattr(two_phase, "MOST_SERVERS_SOLVED", 100)
    Cache.clear_all()
    full = one_item(100, load, cv)
    Cache.clear_all()
    assert short.backlog != full.backlog
    assert short.backlog.queue == pytest.approx(full.backlog.queue, rel=0.03)
    assert short.mean + short.excess == pytest.approx(full.mean + full.excess, rel=0.01)


def test_one_server_with_priorities_matches_cobham():
    arrivals = np.array([0.1, 0.2, 0.05])
    means = np.array([2.0, 1.0, 8.0])
    cv = np.array([0.5, 1.0, 1.3])
    queue = solve_queue(1, arrivals, means, cv, np.array([True, False, False]))
    residual = arrivals @ (means**2 * (1 + cv**2)) / 2
    assert queue.waiting / arrivals == pytest.approx([residual / 0.8, residual / 0.8 / 0.2, residual / 0.8 / 0.2])


@pytest.mark.parametrize("first", [True, False])
def test_a_priority_class_without_work_changes_nothing(first):
    shop = (2, np.array([1.5, 0.0]), np.ones(2), np.ones(2))
    plain = solve_queue(*shop)
    classed = solve_queue(*shop, np.array([first, not first]))
    assert (classed.waiting == plain.waiting).all()
    assert len(classed.classes) == 1


@pytest.mark.slow
@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    servers=st.sampled_from([1, 2, 3, 7, 15, 40, 41, 500]),
    load=st.sampled_from([1e-9, 0.01, 0.3, 0.6, 0.9, 0.999]),
    items=st.lists(
        st.tuples(st.floats(1e-4, 1), st.floats(0.01, 100), st.sampled_from([0, 0.3, 0.7, 1, 1.001, 3]), st.booleans()),
        min_size=1,
        max_size=4,
    ),
)
def test_any_shop_has_proper_moments_and_states_that_keep_them(servers, load, items):
    arrivals, means, cv, high = map(np.array, zip(*items, strict=True))
    queue = solve_queue(servers, arrivals * servers * load / (arrivals @ means), means, cv, high)
    assert 0 <= queue.backlog.wait_probability <= 1
    assert (queue.waiting >= 0).all()
    assert (queue.mean + queue.excess > 0).all()
    if (states := congestion_states(servers, queue)) is not None:
        mean = states.busy[states.job_class].T * queue.in_service + states.queue[states.job_class].T * queue.waiting
        shift = mean - queue.mean
        assert (states.weight >= 0).all()
        assert (mean > -1e-9).all()
        assert states.weight @ mean == pytest.approx(queue.mean)
        assert states.weight @ (states.spread * mean**2 + shift**2 - states.certain[:, None]) == pytest.approx(
            queue.excess, rel=1e-9, abs=1e-9
        )
