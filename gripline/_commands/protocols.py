"""`gripline protocols`."""

from gripline._output.console import JsonFlag, warn
from protocols.base.errors import GriplineError
from protocols.base.text import counted, roughly


def main(protocol: str | None = None, /, *, check: bool = False, json: JsonFlag = False) -> None:
    """List the shipped protocols, print one to copy, or check your own.

    Parameters
    ----------
    protocol
        A shipped name or a TOML file, to print.
    check
        Only say whether it is valid, and warn of likely slips.
    """
    from gripline._output.catalog import say_catalog
    from protocols.doubts import doubts
    from protocols.protocol import PROTOCOLS, Protocol

    def in_brief(found: Protocol) -> str:
        return f"{counted(len(found.steps), 'step')}, {roughly(found.timed_s)} of trials"

    say_catalog(PROTOCOLS, protocol, in_brief, check=check, json=json)
    if check and protocol:
        from acquisition.service.planning import chosen_rig

        warn(*doubts(steps := PROTOCOLS.load(protocol)))
        try:
            chosen_rig(None, protocol, steps)
        except GriplineError as error:
            warn(f"It cannot run without --rig. {error}")
