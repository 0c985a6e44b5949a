"""The recorder: it owns the device, the protocol's state and the file.

`opening` makes the source and the `sink`. The loop in `recorder` has the `feed` move samples from
one to the other, shows them to `observing`, and passes `commands` to the protocol's runner, whose
`host` it is. `viewers` are told its state. `estimate` watches the process that gives force from
EMG.
"""

from acquisition.recorder.recorder import Recorder

__all__ = ["Recorder"]
