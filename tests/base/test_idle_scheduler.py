from threading import Event, Thread

import pytest

from rotable.base import idle_scheduler
from rotable.base.cache import Cache
from rotable.base.idle_scheduler import IdleScheduler, IdleTask
from rotable.base.progress import Cancelled, stoppable

LONG = 60


class Tab:
    def __init__(self):
        self.open = True

    def is_open(self):
        return self.open


class Endless:
    """A chore that reports no progress, as the end of a solve does not, and goes on until it is let go."""

    def __init__(self):
        self.begun = Event()
        self.may_end = Event()
        self.outcomes = []

    def __call__(self, progress):
        cache = Cache(1)
        self.begun.set()
        try:
            while not self.may_end.wait(0.001):
                cache.get(0, int)
            cache.get(0, int)
        except Cancelled:
            self.outcomes.append("stopped")
            raise
        self.outcomes.append("done")


@pytest.fixture
def spare(monkeypatch):
    monkeypatch.setattr(idle_scheduler, "LONGEST", 1e9)
    return IdleScheduler()


@pytest.fixture
def tab():
    return Tab()


@pytest.fixture
def under_way(spare, tab):
    chore = Endless()
    spare.offer(tab, iter([IdleTask("guess", chore)]))
    chore.thread = Thread(target=spare.take_turn, daemon=True)
    chore.thread.start()
    assert chore.begun.wait(LONG)
    yield chore
    chore.may_end.set()


def noting(done, *keys):
    return (IdleTask(key, lambda _, key=key: done.append(key)) for key in keys)


def drain(spare):
    while spare.take_turn():
        pass


def test_a_chore_gives_way_to_real_work_and_comes_again_after_it(spare, under_way):
    with spare.taken("something else"):
        under_way.thread.join(LONG)
        assert under_way.outcomes == ["stopped"] and not spare.take_turn()
    under_way.may_end.set()
    drain(spare)
    assert under_way.outcomes == ["stopped", "done"]


def test_real_work_joins_the_chore_that_it_needs(spare, tab, under_way):
    with spare.taken("guess"), spare.taken("another visitor's"):
        spare.withdraw(tab)
        looks = []

        def look():
            looks.append(list(under_way.outcomes))
            under_way.may_end.set()

        with stoppable(look):
            spare.join("guess")
        assert looks[0] == [] and under_way.outcomes == ["done"]


def test_work_that_waits_for_a_chore_can_be_cancelled_and_then_the_chore_stops(spare, tab, under_way):
    def cancel():
        raise Cancelled

    with pytest.raises(Cancelled), spare.taken("guess"), stoppable(cancel):
        spare.withdraw(tab)
        spare.join("guess")
    under_way.thread.join(LONG)
    assert under_way.outcomes == ["stopped"]


@pytest.mark.parametrize("how", ["closed", "withdrawn", "replaced"])
def test_a_chore_that_nobody_wants_stops_for_good(spare, tab, under_way, how):
    if how == "closed":
        tab.open = False
    elif how == "withdrawn":
        spare.withdraw(tab)
    else:
        spare.offer(tab, iter([]))
    under_way.thread.join(LONG)
    under_way.may_end.set()
    drain(spare)
    assert under_way.outcomes == ["stopped"]


def test_owners_take_turns_and_share_a_bound(spare, monkeypatch):
    monkeypatch.setattr(idle_scheduler, "MOST_TASKS", 4)
    done = []
    first = Tab()
    second = Tab()
    spare.offer(first, noting(done, *"abc"))
    spare.offer(second, noting(done, *"xy"))
    drain(spare)
    assert done[:4] == [*"xayb"]
    spare.offer(first, noting(done := [], *range(9)))
    drain(spare)
    assert done == [0, 1, 2, 3]


def test_a_costly_chore_ends_its_list(spare, tab, monkeypatch):
    monkeypatch.setattr(idle_scheduler, "LONGEST", -1)
    spare.offer(tab, noting(done := [], "costly", "next"))
    assert spare.take_turn() and not spare.take_turn() and not done


def test_a_crash_ends_its_list_and_no_other(spare, tab):
    spare.offer(other := Tab(), noting(done := [], "sound"))
    spare.offer(tab, iter([IdleTask("faulty", lambda _: 1 / 0), *noting(done, "behind it")]))
    drain(spare)
    assert done == ["sound"] and other.is_open()


def test_a_server_takes_up_chores_by_itself_once_real_work_has_ended(spare, tab):
    done = Event()
    Thread(target=spare.serve, daemon=True).start()
    with spare.taken("the page"):
        spare.offer(tab, iter([IdleTask("guess", lambda _: done.set())]))
    assert done.wait(LONG)
