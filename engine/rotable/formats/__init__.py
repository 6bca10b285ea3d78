"""File formats: these modules turn the bytes of a file into sheets of cells, and sheets into bytes."""
