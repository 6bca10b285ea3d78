"""The stock optimiser, and what is read from its plans."""
