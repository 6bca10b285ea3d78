"""Makes `tests` ours: Ciw installs a package of the same name."""
