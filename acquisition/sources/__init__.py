"""Where samples come from: one interface, and the table of what stands behind it."""
