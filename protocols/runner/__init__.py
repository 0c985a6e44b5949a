"""The step logic: a protocol as a sequence of phases, moved on by the operator and by time."""
