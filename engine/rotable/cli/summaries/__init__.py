"""The short summaries that the commands print."""
