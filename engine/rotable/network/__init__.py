"""The network: its schema, its checks and what-if changes to it."""
