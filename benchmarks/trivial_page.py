"""The baseline for the dashboard's speed: two controls and one chart."""

import plotly.graph_objects as go
import streamlit as st

load = st.number_input("Utilisation, %", value=90.0)
target = st.slider("Availability target", 50.0, 99.9, 95.0, 0.1)
st.plotly_chart(go.Figure(go.Scatter(x=[0, 1, 2], y=[0, load, target])))
