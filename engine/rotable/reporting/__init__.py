"""Figures, workbooks and the report, for pages and command line alike."""
