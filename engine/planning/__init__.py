"""The stock optimiser."""
