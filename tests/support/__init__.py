"""What tests and benchmarks share. Neither imports the other, and no test imports another."""
