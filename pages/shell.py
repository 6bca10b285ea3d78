"""The script that runs for every page. It sets up the look and the navigation, and loads the visitor's work."""

from pathlib import Path

import streamlit as st

from rotable.pages.ui.warm_up import IDLE_SCHEDULER, after_warm_imports

with after_warm_imports():
    from rotable.page_models.prefetch import SolveKey
    from rotable.pages.ui import jobs, state
    from rotable.pages.ui.failures import errors_as_messages
    from rotable.pages.ui.look import footer, set_up_page

HERE = Path(__file__).parent


def page(file: str, title: str, url_path: str) -> st.Page:
    return st.Page(HERE / file, title=title, url_path=url_path)


workspace = state.current()
with IDLE_SCHEDULER.taken(SolveKey.of(workspace.scenario, workspace.goal)):
    set_up_page()
    home = st.Page(HERE / "what_if.py", title="What if", default=True)
    chosen = st.navigation(
        [
            home,
            st.Page(lambda: st.switch_page(home), title="What if", url_path="what-if", visibility="hidden"),
            page("capacity_gap.py", "Capacity gap", "capacity-gap"),
            page("stock_plan.py", "Stock plan", "stock-plan"),
            page("servers_or_stock.py", "Servers or stock", "servers-or-stock"),
            page("outlook.py", "Outlook", "outlook"),
            page("check.py", "Check", "check"),
            page("scenarios.py", "Scenarios", "scenarios"),
            page("network.py", "Network", "network"),
        ],
        position="top",
    )
    state.restore()
    jobs.register_tab()
    with errors_as_messages(f"the page {chosen.title!r}"):
        chosen.run()
    footer(workspace.scenario)
