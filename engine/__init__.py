"""Everything that Rotable computes. It knows no Streamlit; `engine.api` holds the public names."""
