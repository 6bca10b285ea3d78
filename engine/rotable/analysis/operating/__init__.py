"""Fleets whose down systems stop failing, whose removals bunch, or whose shops work late or send work out."""
