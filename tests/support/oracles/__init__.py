"""Independent truths. A slow one keeps its answers beside it."""
