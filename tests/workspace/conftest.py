import pytest

from tests.workspace.examples import reopened


@pytest.fixture
def work(tmp_path):
    started = reopened(tmp_path / "own")
    yield started
    started.wait()
