"""The screen that watches a recorder, and guides its operator."""
