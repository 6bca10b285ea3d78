"""The dashboard: `streamlit run app.py`."""

from pathlib import Path

import streamlit as st

from pages.ui.warm_up import warm_up

# The pages live behind st.App because Streamlit would otherwise open a deep link to pages/ without this file.
app = st.App(Path(__file__).parent / "pages" / "shell.py", lifespan=warm_up)
