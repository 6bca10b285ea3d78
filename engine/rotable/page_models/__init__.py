"""What the pages show and edit, as plain data: the shop board, the clusters and the levers."""
