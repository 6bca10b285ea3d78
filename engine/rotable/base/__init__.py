"""General tools that know nothing of spare parts."""
