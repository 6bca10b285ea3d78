"""The pages without a browser."""

import time

from streamlit.testing.v1 import AppTest

from rotable.network.build import build_network
from tests.support.server import LONG, ROOT


def open_page(file="what_if.py"):
    app = AppTest.from_file(ROOT / "pages" / "shell.py", default_timeout=LONG / 1000)
    if file != "what_if.py":
        app.run().switch_page(file)
    return settle(app)


def settle(app):
    """Run a page, or a widget's page, until its background jobs are done, and fail if it shows a traceback."""
    app = app.run()
    while any(button.label == "Cancel" for button in app.button):
        time.sleep(0.1)
        app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def html(app):
    """The headlines, key figures and chart titles."""
    return "\n".join(element.proto.body for element in app.get("html"))


def opened(data):
    app = open_page()
    app.session_state["work"].open(build_network(data))
    return settle(app)


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def on_tab(app, name, key="levers True"):
    app.session_state[key] = name
    return settle(app)
