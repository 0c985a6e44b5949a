"""The sections that every report may have. `report.contents` lists them in order."""
