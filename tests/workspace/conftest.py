import pytest

from tests.support.workspace import reopened


@pytest.fixture
def workspace(tmp_path):
    started = reopened(tmp_path / "own")
    yield started
    started.wait()
