"""Checks to make before a subject is wired up."""

from acquisition.doctor.checkup import check_up
from acquisition.doctor.diagnosis import Diagnosis
from acquisition.doctor.measurement import measure_hardware, measuring_job

__all__ = ["Diagnosis", "check_up", "measure_hardware", "measuring_job"]
