"""The stock optimiser, the advisor and sensitivity."""
