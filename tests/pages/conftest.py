import pytest


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ROTABLE_DATA_DIR", str(tmp_path / "data"))
