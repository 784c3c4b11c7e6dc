"""A project that is a workbook."""
