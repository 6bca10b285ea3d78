"""Networks and saved work, in and out of files."""
