"""The outlook: many simulated runs of the next months, from today's state through deliveries and events."""
