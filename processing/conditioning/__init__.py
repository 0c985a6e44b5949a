"""From raw EMG to its amplitude.

`chain` gives the envelopes of the papers' recipes, and `frames` the amplitudes of the `default` and
`causal` recipes. Import each module by its own name: only some of them load numba, which is slow.
"""
