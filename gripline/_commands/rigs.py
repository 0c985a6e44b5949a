"""`gripline rigs`."""

from gripline._output.console import JsonFlag
from protocols.base.text import counted


def main(rig: str | None = None, /, *, check: bool = False, json: JsonFlag = False) -> None:
    """List the shipped rigs, print one to copy, or check your own.

    Parameters
    ----------
    rig
        A shipped name or a TOML file, to print.
    check
        Only say whether it is valid. `doctor --rig` also checks it against the device.
    """
    from gripline._output.catalog import say_catalog
    from protocols.rigs.rig import RIGS, Rig

    def in_brief(found: Rig) -> str:
        channels = counted(len(found.inputs), "channel")
        return f"{found.layout.describe()}; {channels} at {found.rate_hz:g} Hz"

    say_catalog(RIGS, rig, in_brief, check=check, json=json)
