"""Saved work: the scenario in hand and the named scenarios, in the user's data folder."""
