"""The dashboard: `streamlit run app.py`."""

import sys
from importlib import resources, util
from pathlib import Path

import streamlit as st

if util.find_spec("rotable") is None:
    sys.path.append(str(Path(__file__).parent / "engine"))  # a checkout that is not installed

from rotable.pages.ui.warm_up import warm_up

# The pages live behind st.App because Streamlit would otherwise open a deep link to pages/ without this file.
app = st.App(str(resources.files("rotable.pages") / "shell.py"), lifespan=warm_up)
