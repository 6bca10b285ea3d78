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
    """A task that reports no progress, as the end of a solve does not, and goes on until it is let go."""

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
def scheduler(monkeypatch):
    monkeypatch.setattr(idle_scheduler, "LONGEST", 1e9)
    return IdleScheduler()


@pytest.fixture
def tab():
    return Tab()


@pytest.fixture
def under_way(scheduler, tab):
    task = Endless()
    scheduler.offer(tab, iter([IdleTask("guess", task)]))
    task.thread = Thread(target=scheduler.take_turn, daemon=True)
    task.thread.start()
    assert task.begun.wait(LONG)
    yield task
    task.may_end.set()


def noting(done, *keys):
    return (IdleTask(key, lambda _, key=key: done.append(key)) for key in keys)


def drain(scheduler):
    while scheduler.take_turn():
        pass


def test_a_task_gives_way_to_foreground_work_and_comes_again_after_it(scheduler, under_way):
    with scheduler.taken("something else"):
        under_way.thread.join(LONG)
        assert under_way.outcomes == ["stopped"] and not scheduler.take_turn()
    under_way.may_end.set()
    drain(scheduler)
    assert under_way.outcomes == ["stopped", "done"]


def test_foreground_work_joins_the_task_that_it_needs(scheduler, tab, under_way):
    with scheduler.taken("guess"), scheduler.taken("another visitor's"):
        scheduler.withdraw(tab)
        looks = []

        def look():
            looks.append(list(under_way.outcomes))
            under_way.may_end.set()

        with stoppable(look):
            scheduler.join("guess")
        assert looks[0] == [] and under_way.outcomes == ["done"]


def test_work_that_waits_for_a_task_can_be_cancelled_and_then_the_task_stops(scheduler, tab, under_way):
    def cancel():
        raise Cancelled

    with pytest.raises(Cancelled), scheduler.taken("guess"), stoppable(cancel):
        scheduler.withdraw(tab)
        scheduler.join("guess")
    under_way.thread.join(LONG)
    assert under_way.outcomes == ["stopped"]


@pytest.mark.parametrize("how", ["closed", "withdrawn", "replaced"])
def test_a_task_that_nobody_wants_stops_for_good(scheduler, tab, under_way, how):
    if how == "closed":
        tab.open = False
    elif how == "withdrawn":
        scheduler.withdraw(tab)
    else:
        scheduler.offer(tab, iter([]))
    under_way.thread.join(LONG)
    under_way.may_end.set()
    drain(scheduler)
    assert under_way.outcomes == ["stopped"]


def test_owners_take_turns_and_share_a_bound(scheduler, monkeypatch):
    monkeypatch.setattr(idle_scheduler, "MOST_TASKS", 4)
    done = []
    first = Tab()
    second = Tab()
    scheduler.offer(first, noting(done, *"abc"))
    scheduler.offer(second, noting(done, *"xy"))
    drain(scheduler)
    assert done[:4] == [*"xayb"]
    scheduler.offer(first, noting(done := [], *range(9)))
    drain(scheduler)
    assert done == [0, 1, 2, 3]


def test_a_costly_task_ends_its_list(scheduler, tab, monkeypatch):
    monkeypatch.setattr(idle_scheduler, "LONGEST", -1)
    scheduler.offer(tab, noting(done := [], "costly", "next"))
    assert scheduler.take_turn() and not scheduler.take_turn() and not done


def test_a_crash_ends_its_list_and_no_other_and_is_logged(scheduler, tab, caplog):
    scheduler.offer(other := Tab(), noting(done := [], "sound"))
    scheduler.offer(tab, iter([IdleTask("faulty", lambda _: 1 / 0), *noting(done, "behind it")]))
    drain(scheduler)
    assert done == ["sound"] and other.is_open()
    assert [record.exc_info is not None for record in caplog.records] == [True]


def test_a_server_takes_up_tasks_by_itself_once_foreground_work_has_ended(scheduler, tab):
    done = Event()
    Thread(target=scheduler.serve, daemon=True).start()
    with scheduler.taken("the page"):
        scheduler.offer(tab, iter([IdleTask("guess", lambda _: done.set())]))
    assert done.wait(LONG)
