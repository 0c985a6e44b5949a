"""The sections that every report may have, whatever its recipe."""
