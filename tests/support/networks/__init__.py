"""Networks to try things on."""
