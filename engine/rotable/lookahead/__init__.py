"""What the next months will look like: runs from today's state, through deliveries and events."""
