"""Checks to make before a subject is wired up."""

from acquisition.doctor.checkup import check_up
from acquisition.doctor.diagnosis import Diagnosis

__all__ = ["Diagnosis", "check_up"]
