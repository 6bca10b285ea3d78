"""Removal histories and logs of repair orders, read against a network."""
