"""Where samples come from. `interface` says what a source does, and `table` lists them all.

Import from those modules. The command line reads the table at start-up, so this file stays empty.
"""
