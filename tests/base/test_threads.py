import pytest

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
