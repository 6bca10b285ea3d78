"""One repair shop as a queue."""
