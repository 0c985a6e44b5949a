"""From a device to a sealed session. The parts, from the top down:

`doctor` checks the rig and the computer, and `live` estimates force as the EMG arrives. `service`
plans a `job` and starts a process for it. In that process the `recorder` stores the samples of one
of the `sources`, and answers its viewers through `ipc`.
"""
