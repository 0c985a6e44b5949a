"""Whether systemd would end a recorder when its operator logs out, even a detached one."""

import getpass
import re
import subprocess
from pathlib import Path

_CONTROL_GROUPS = Path("/proc/self/cgroup")
_LINGERING_USERS = Path("/var/lib/systemd/linger")
_ASK_LOGIND = (
    *("busctl", "get-property", "org.freedesktop.login1", "/org/freedesktop/login1"),
    *("org.freedesktop.login1.Manager", "KillUserProcesses", "KillOnlyUsers", "KillExcludeUsers"),
)
_TIMEOUT_S = 1.0


def logout_warning() -> str | None:
    """What to do about it, or None if a logout is harmless or systemd-logind is not in charge."""
    try:
        groups, user = _CONTROL_GROUPS.read_text(), getpass.getuser()
        if re.search(r"/session-[^/]+\.scope", groups) and _logind_kills(user):
            return (
                "A logout or a dropped SSH link would stop the recording, because systemd-logind "
                "is set to kill this user's processes. Run `loginctl enable-linger` once, then "
                "start gripline as `systemd-run --user --scope gripline ...`."
            )
        if re.search(r"/user@\d+\.service", groups) and not (_LINGERING_USERS / user).exists():
            return (
                "Your last logout would stop the recording, because systemd then ends your user "
                "services. Run `loginctl enable-linger` once to prevent that."
            )
    except (OSError, KeyError, ValueError, subprocess.SubprocessError):
        # No /proc, no busctl or no answer: logind is not running here.
        return None
    return None


def _logind_kills(user: str) -> bool:
    """Ask logind itself: its default is set at build time, and is in no configuration file."""
    answer = subprocess.run(
        _ASK_LOGIND,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=_TIMEOUT_S,
        check=True,
    )
    everyone, only_line, excluded_line = answer.stdout.splitlines()
    only, excluded = (re.findall(r'"([^"]*)"', line) for line in (only_line, excluded_line))
    if user in (excluded or ["root"]):
        return False
    return user in only if only else everyone == "b true"
