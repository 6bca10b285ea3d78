import psutil

from rotable.files.containers import save
from rotable.samples import load_sample
from tests.support.browser.driving import new_page, visit
from tests.support.server import FROM_CHECKOUT, App


def test_rotable_app_opens_the_network_and_listens_on_loopback_only(browser, tmp_path):
    save(load_sample("submarines"), tmp_path / "boats.json")
    with App(tmp_path, FROM_CHECKOUT, "boats.json") as server:
        page = new_page(browser)
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        visit(page, server)
        page.get_by_text("Submarine pumps").filter(visible=True).first.wait_for()
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert [url for url in requests if url.startswith("http") and not url.startswith(server.url)] == []
