"""Ctrl-C ends a command with one word, even in the middle of an import."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable
from types import FrameType

INTERRUPTED = 130
_AGAIN_S = 0.02


def say_interrupted() -> int:
    print("Interrupted.", file=sys.stderr, flush=True)
    return INTERRUPTED


def interruptible(command: Callable[[], int]) -> int:
    """The command's exit code. A library that is loading may turn Ctrl-C into any other error."""
    pressed: list[int] = []
    report = sys.unraisablehook

    def interrupt(number: int, frame: FrameType | None) -> None:
        pressed.append(number)
        raise KeyboardInterrupt

    def interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
        """Python would print and then forget a Ctrl-C that falls in a finaliser."""
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(_AGAIN_S, _thread.interrupt_main).start()
        else:
            report(lost)

    # A shell starts a background job with Ctrl-C ignored, and that must stay so.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = interrupt_again
    try:
        return command()
    except BaseException:
        if not pressed:
            raise
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        return say_interrupted()
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The work is done, and Python only tidies up.
