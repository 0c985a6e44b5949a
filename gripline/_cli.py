"""The command line: the table of commands, and how errors become messages and exit codes.

Nothing slow is imported at the top, so that Ctrl-C is handled from the first moment.
"""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import gripline
from gripline._interrupts import interruptible, say_interrupted
from processing.core.runtime.garbage_collection import collect_less_often
from protocols.base.errors import GriplineError, UsageError, describe_os_error

if TYPE_CHECKING:
    from cyclopts import App

# A command's name, then its module in `_commands` (which has a `main`) and its group in --help.
_COMMANDS = {
    "demo": ("demo", "Recording"),
    "run": ("run", "Recording"),
    "monitor": ("monitor", "Recording"),
    "attach": ("attach", "Recording"),
    "display": ("display", "Recording"),
    "record": ("record", "Recording"),
    "status": ("status", "Recording"),
    "mark": ("mark", "Recording"),
    "stop": ("stop", "Recording"),
    "recover": ("recover", "Recording"),
    "protocols": ("protocols", "Recording"),
    "rigs": ("rigs", "Recording"),
    "doctor": ("doctor", "Recording"),
    "import": ("import_", "Archive"),
    "export": ("export", "Archive"),
    "analyze": ("analyze", "Analysis"),
    "measure": ("measure", "Analysis"),
    "locate": ("locate", "Analysis"),
    "predict": ("predict", "Analysis"),
    "live": ("live", "Analysis"),
    "report": ("report", "Analysis"),
    "recipes": ("recipes", "Analysis"),
    "list": ("list_", "Archive"),
    "verify": ("verify", "Archive"),
    "amend": ("amend", "Archive"),
    "info": ("info", "Archive"),
}
_FAILURE, _WRONG_USAGE = 1, 2


def build_app(command: str | None) -> "App":
    """The parser. Only `--help` needs every command's module, for its summary line."""
    from cyclopts import App, Parameter

    from gripline._commands import browse

    app = App(
        name="gripline",
        version=lambda: str(gripline.__version__),
        default_parameter=Parameter(negative=()),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    app.default(browse.main)
    for name, (module, group) in _COMMANDS.items():
        path = f"gripline._commands.{module}"
        target = import_module(path).main if command in app.help_flags else f"{path}:main"
        app.command(target, name=name, group=group)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command, which may return its exit code."""
    from cyclopts import CycloptsError

    from gripline._output.console import say_on_stderr, silence

    command = arguments[0] if arguments else None
    try:
        _refuse_unknown(command)
        return int(build_app(command)(list(arguments), exit_on_error=False, print_error=False) or 0)
    except (CycloptsError, UsageError) as error:
        topic = f"gripline {command}" if command in _COMMANDS else "gripline"
        say_on_stderr(f"Error: {error}\nSee `{topic} --help`.")
        return _WRONG_USAGE
    except GriplineError as error:
        say_on_stderr(f"Error: {error}")
        return _FAILURE
    except BrokenPipeError:
        # The reader has gone, as `head` does.
        silence(sys.stdout)
        return _FAILURE
    except OSError as error:
        say_on_stderr(f"Error: {describe_os_error(error)}.")
        return _FAILURE
    except KeyboardInterrupt:
        return say_interrupted()


def _refuse_unknown(word: str | None) -> None:
    """The first word may also be an archive's folder, or a flag."""
    if word and word not in _COMMANDS and not word.startswith("-") and not Path(word).exists():
        from protocols.base.toml_files import suggest

        hint = suggest(word, list(_COMMANDS))
        raise UsageError(f"'{word}' is neither a command nor a folder{hint}.")


def main() -> None:
    collect_less_often()
    # A service may be started with its streams closed.
    sys.stdout = sys.stdout or Path(os.devnull).open("w")  # noqa: SIM115
    sys.stderr = sys.stderr or Path(os.devnull).open("w")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows has a code page that cannot hold every name or unit.
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(interruptible(lambda: run(sys.argv[1:])))
