"""Loading and saving networks and documents."""
