from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from rotable.base.lazy import cached_property
from rotable.base.progress import Cancelled, checkpoint, stoppable
from rotable.base.threads import on_all_cores


def test_work_on_other_cores_stops_at_its_callers_checkpoints():
    done = []

    def work(task):
        checkpoint()
        done.append(task)

    def check():
        if len(done) >= 3:
            raise Cancelled

    with stoppable(check), pytest.raises(Cancelled):
        list(on_all_cores(work, range(1000)))
    assert 3 <= len(done) < 1000


def test_one_objects_lazy_attribute_does_not_wait_for_anothers():
    both_inside = Barrier(2, timeout=60)

    class Solve:
        @cached_property
        def rows(self):
            return both_inside.wait()

    solves = Solve(), Solve()
    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(lambda solve: solve.rows, solves)) == [0, 1]
    assert sorted(solve.rows for solve in solves) == [0, 1]
