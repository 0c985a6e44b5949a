"""Which of a rig's makes and specifications are only those of a shipped example.

Stored sessions are recognised by these values too, so those of a released example must not change.
"""

from functools import cache

from protocols.rigs.rig import RIGS, Rig

_TABLES = ("electrodes", "amplifier")


def unconfirmed_keys(rig: Rig) -> set[str]:
    """Keys such as `amplifier.model` that a copy of an example has left as they were.

    A rig counts as a copy while it has an example's description, or all its [electrodes], or all
    its [amplifier]. Nothing in a `confirmed` rig is in doubt.
    """
    own, keys = _specifications(rig), set[str]()
    for example in () if rig.confirmed else _examples():
        theirs = _specifications(example)
        same = {key for key, value in theirs.items() if own.get(key) == value}
        tables = ({key for key in theirs if key.startswith(table)} for table in _TABLES)
        if rig.description == example.description or any(t and t <= same for t in tables):
            keys |= same
    return keys


def _specifications(rig: Rig) -> dict[str, object]:
    stated = {
        f"{table}.{key}": value
        for table in _TABLES
        for key, value in getattr(rig, table)
        if value and key != "limit_v"
    }
    force = {"force.sensor": rig.force.sensor} if rig.force and rig.force.sensor else {}
    return stated | force | {"emg.gain": rig.emg.gain}


@cache
def _examples() -> tuple[Rig, ...]:
    return tuple(RIGS.load(name) for name in RIGS.names())
