"""What the pages show and edit, as plain data: the shop board, the clusters, the levers and the table editor."""
