"""Results as people read them: sentences, charts, the workbook and the report."""
