"""Small tools that know nothing of spares."""
