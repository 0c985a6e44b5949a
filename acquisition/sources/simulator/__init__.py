"""A simulated subject at a simulated rig. It tests the software, never a model's accuracy.

The `intent` to grip drives the `motor_units` of a `subject`. Their `potentials` add up to the EMG,
and their twitches to the force. `source` adds the rig, with any injected `faults`.
"""

from acquisition.sources.simulator.source import Simulator, check_faults, open_source

__all__ = ["Simulator", "check_faults", "open_source"]
