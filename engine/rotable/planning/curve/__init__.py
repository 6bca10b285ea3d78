"""The order in which to buy, and the curve of best plans along it."""
