"""Findings in plain text, to be escaped by whatever shows them."""
