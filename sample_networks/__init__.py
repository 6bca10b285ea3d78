"""The samples, as data files."""
