"""The dashboard's pages, which only lay out what the engine works out."""
