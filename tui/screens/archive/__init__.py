"""The first screen: the sessions of an archive, and what can be started from it."""
