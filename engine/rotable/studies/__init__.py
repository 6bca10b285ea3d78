"""Questions that take several plans or a simulation to answer."""
