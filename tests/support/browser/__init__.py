"""Steps in a real browser."""
