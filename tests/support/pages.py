"""The pages without a browser."""

import json
import time

from streamlit.testing.v1 import AppTest

from rotable.network.build import build_network
from rotable.page_models.edits import Edit
from rotable.pages.ui.failures import OWN_FAULT
from rotable.pages.ui.text import plain
from tests.support.server import LONG, ROOT


def open_page(file="what_if.py"):
    app = AppTest.from_file(ROOT / "pages" / "shell.py", default_timeout=LONG / 1000)
    if file != "what_if.py":
        app.run().switch_page(file)
    return run_until_idle(app)


def run_until_idle(app):
    """Run a page, or a widget's page, until its background jobs are done, and fail if it shows a traceback."""
    app = app.run()
    while any(button.label == "Cancel" for button in app.button):
        time.sleep(0.1)
        app.run()
    assert not app.exception, app.exception[0].stack_trace
    assert not any(plain(OWN_FAULT) in error.value for error in app.error), app.error[0].value
    return app


def html(app):
    """The headlines, key figures and chart titles."""
    return "\n".join(element.proto.body for element in app.get("html"))


def opened(data):
    app = open_page()
    app.session_state["workspace"].open(build_network(data))
    return run_until_idle(app)


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def bound(widgets, name):
    """Find a widget by the name that was given to `bound_to`, whatever its present key."""
    return next(widget for widget in widgets if (widget.key or "").partition(" #")[0] == name)


def on_tab(app, name, key="levers True"):
    app.session_state[key] = name
    return run_until_idle(app)


def view(app, widget):
    """What the page hands one of Rotable's own widgets to draw."""
    (drawn,) = (each.proto for each in app.get("bidi_component") if each.proto.component_name == f"rotable-{widget}")
    return json.loads(drawn.json or drawn.mixed.json)


def edit(app, lever, value, shop=None, where=(None,), **more):
    """As a control of the shop board or the clusters does, which only a browser can click."""
    app.session_state["workspace"].edit(Edit(lever, shop, where, value, **more))
    return run_until_idle(app)
