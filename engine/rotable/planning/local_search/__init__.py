"""From the curve to the best plan for one goal."""
