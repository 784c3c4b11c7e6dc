"""A project as a workbook."""
