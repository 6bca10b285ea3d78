"""Weighing histories against the figures that a network already has."""
