"""The report: sections of plain data, kept in results.h5, and their HTML and text forms."""
