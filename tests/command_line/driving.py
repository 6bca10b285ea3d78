import sys

from tests.browser.driving import ROOT, Server

FROM_CHECKOUT = [
    sys.executable,
    "-c",
    f"import sys; sys.path.insert(0, {str(ROOT)!r}); from rotable.cli.commands import main; main()",
]


class App(Server):
    """The server as `rotable app` starts it, from a folder that is not the checkout."""

    def __init__(self, folder, rotable, *arguments):
        super().__init__(folder, env={"STREAMLIT_SERVER_HEADLESS": "true"})
        self.started_by = [*map(str, rotable), "app", *arguments]

    def command(self):
        return [*self.started_by, "--port", str(self.port)]
