"""Words in an EDF file that gripline both writes and reads."""

LOST = "BAD_ACQ_SKIP"
"""EDF has no NaN. MNE-Python knows an annotation of this name as samples that were not taken."""
CHANNEL_SEPARATOR = "@@"
"""Puts an annotation on one channel, as in EDFbrowser and MNE-Python."""
SIMULATED = "SIMULATED"
