"""The command line: the table of commands, and how errors become messages and exit codes."""

import io
import os
import sys
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter

import gripline
from gripline._output import complain
from protocols.errors import GriplineError, UsageError, describe_os_error

# A command's name, then its module in `_commands` (which has a `main`) and its group in --help.
_COMMANDS = {
    "info": ("info", "Archive"),
}
_FAILURE, _WRONG_USAGE, _INTERRUPTED = 1, 2, 130


def build_app() -> App:
    app = App(
        name="gripline",
        help="Surface EMG and grip force, from skin prep to report.",
        version=lambda: str(gripline.__version__),
        default_parameter=Parameter(negative=()),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for name, (module, group) in _COMMANDS.items():
        app.command(f"gripline._commands.{module}:main", name=name, group=group)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command, which may return its exit code."""
    try:
        return int(build_app()(list(arguments), exit_on_error=False, print_error=False) or 0)
    except (CycloptsError, UsageError) as error:
        command = [word for word in arguments[:1] if word in _COMMANDS]
        complain(f"Error: {error}\nSee `{' '.join(['gripline', *command, '--help'])}`.")
        return _WRONG_USAGE
    except GriplineError as error:
        complain(f"Error: {error}")
        return _FAILURE
    except BrokenPipeError:
        # The reader has gone, as `head` does. Keep Python's last flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _FAILURE
    except OSError as error:
        complain(f"Error: {describe_os_error(error)}.")
        return _FAILURE
    except KeyboardInterrupt:
        complain("Interrupted.")
        return _INTERRUPTED


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows has a code page that cannot hold every name or unit.
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(run(sys.argv[1:]))
