"""Bringing a network up to date from newer exports."""
