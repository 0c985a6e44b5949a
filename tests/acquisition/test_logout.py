import sys

import pytest

from acquisition import logout

IN_A_LOGIN = "0::/user.slice/user-1000.slice/session-4.scope\n"
IN_A_USER_SERVICE = "0::/user.slice/user-1000.slice/user@1000.service/app.slice/run-r1.scope\n"
IN_A_SYSTEM_SERVICE = "0::/system.slice/cron.service\n"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Stand in for the process's control group and for what `busctl` prints."""

    def arrange(groups, *, kill="true", only="0", excluded="0", user="ana", lingers=False):
        (tmp_path / "cgroup").write_text(groups)
        if lingers:
            (tmp_path / user).touch()
        answer = f"b {kill}\nas {only}\nas {excluded}"
        monkeypatch.setenv("LOGNAME", user)
        monkeypatch.setattr(logout, "_CONTROL_GROUPS", tmp_path / "cgroup")
        monkeypatch.setattr(logout, "_LINGERING_USERS", tmp_path)
        monkeypatch.setattr(logout, "_ASK_LOGIND", (sys.executable, "-Sc", f"print({answer!r})"))
        monkeypatch.setattr(logout, "_TIMEOUT_S", 30)

    return arrange


@pytest.mark.parametrize(
    ("settings", "killed"),
    [
        ({}, True),
        ({"lingers": True}, True),
        ({"kill": "false"}, False),
        ({"user": "root"}, False),
        ({"excluded": '2 "root" "ana"'}, False),
        ({"only": '1 "ben"'}, False),
        ({"kill": "false", "only": '1 "ana"'}, True),
    ],
)
def test_a_login_is_judged_by_loginds_own_rules(machine, settings, killed):
    machine(IN_A_LOGIN, **settings)
    assert ("systemd-run --user" in (logout.logout_warning() or "")) == killed


def test_a_user_service_is_safe_only_if_the_user_lingers(machine):
    machine(IN_A_USER_SERVICE)
    assert "enable-linger" in logout.logout_warning()
    machine(IN_A_USER_SERVICE, lingers=True)
    assert logout.logout_warning() is None


def test_no_warning_outside_a_login_or_without_logind(machine, monkeypatch, tmp_path):
    machine(IN_A_SYSTEM_SERVICE)
    assert logout.logout_warning() is None
    machine(IN_A_LOGIN)
    monkeypatch.setattr(logout, "_ASK_LOGIND", (str(tmp_path / "no-busctl"),))
    assert logout.logout_warning() is None
