"""Turning sheets, as people write them, into a draft of a network's tables."""
