"""The `rotable` command."""
