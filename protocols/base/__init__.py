"""What every layer needs: the error family, text for users, progress, and TOML files."""
