import pytest

from rotable.workspace.folders import is_shared, is_token, new_token, workspace_folder

LOCAL = {"Host": "localhost:8501", "Origin": "http://localhost:8501"}


@pytest.fixture(autouse=True)
def unshared(monkeypatch):
    monkeypatch.delenv("ROTABLE_SHARED", raising=False)


@pytest.mark.parametrize(
    ("address", "headers"), [("127.0.0.1", LOCAL), ("localhost", {}), ("::1", {"Host": "[::1]:8501"})]
)
def test_a_browser_on_the_same_machine_is_the_user(address, headers, monkeypatch):
    assert not is_shared(address, None, headers)
    monkeypatch.setenv("ROTABLE_SHARED", "1")
    assert is_shared(address, None, headers)


@pytest.mark.parametrize(
    ("address", "peer", "headers"),
    [
        (None, None, LOCAL),
        ("0.0.0.0", None, LOCAL),
        ("unix:///run/rotable.sock", None, LOCAL),
        ("127.0.0.1", "192.0.2.7", LOCAL),
        ("127.0.0.1", None, LOCAL | {"X-Forwarded-For": "192.0.2.7"}),
        ("127.0.0.1", None, LOCAL | {"Host": "spares.example"}),
        ("127.0.0.1", None, LOCAL | {"Origin": "https://localhost.example"}),
        ("127.0.0.1", None, LOCAL | {"Origin": "null"}),
        ("127.0.0.1", None, LOCAL | {"Host": "[broken"}),
    ],
)
def test_any_sign_of_other_people_makes_a_visitor(address, peer, headers):
    assert is_shared(address, peer, headers)


@pytest.mark.parametrize("text", ["", "own", "../own", "a" * 31, "a" * 32 + "\n", "/" * 32])
def test_no_token_reaches_outside_the_visitors_folder(text, tmp_path, monkeypatch):
    monkeypatch.setenv("ROTABLE_DATA_DIR", str(tmp_path))
    assert not is_token(text)
    assert workspace_folder(text).resolve().parent == tmp_path.resolve() / "visitors"


def test_tokens_differ_and_do_not_show_on_disk():
    first = new_token()
    second = new_token()
    assert is_token(first) and workspace_folder(first) != workspace_folder(second)
    assert first not in str(workspace_folder(first))
