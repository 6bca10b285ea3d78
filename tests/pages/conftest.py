import pytest


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ROTABLE_DATA_DIR", str(tmp_path / "data"))


@pytest.fixture(autouse=True)
def metro(monkeypatch):
    """Pages open on the metro. Delete the variable for the opening sample."""
    monkeypatch.setenv("ROTABLE_NETWORK", "metro")
