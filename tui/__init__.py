"""The terminal interface: Textual screens and widgets."""
