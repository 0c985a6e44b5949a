"""Rigs: the sensors, their layout, the wiring, and the force sensor's calibration."""
