"""Schedules, proxies, passwords and open files, as far as they can be tried without a server."""

import itertools
import os
import subprocess
import sys
import threading
from datetime import UTC, datetime

import pytest
from fleets import open_in_another_program

from hullwatch.config.fields import check_schedule
from hullwatch.config.salvage import salvage_fleet
from hullwatch.durable import write_durably
from hullwatch.environment import bypass_proxy_for_loopback
from hullwatch.report.notices.sending import clear_text_warnings, send


def test_a_schedule_is_accepted_just_if_prefects_scheduler_can_run_it():
    from prefect.server.schemas.schedules import CronSchedule

    def is_run(schedule):
        try:
            start = datetime(2027, 1, 1, tzinfo=UTC)
            return bool(list(CronSchedule(cron=schedule, timezone="UTC")._get_dates_generator(1, start)))
        except ValueError:
            return False

    def is_accepted(schedule):
        try:
            return bool(check_schedule(schedule))
        except ValueError:
            return False

    fields = (
        ["*/20 1-5/2"],
        ["*", "1,15", "L", "LW", "15W", "31", "0", "?"],
        ["*", "feb", "mar-apr", "13"],
        ["*", "7", "wed,thu", "5L", "L5", "1#2", "8"],
    )
    schedules = [
        *map(" ".join, itertools.product(*fields)),
        "0 2 L * *",
        "60 2 * * *",
        "H 2 * * *",
        "@daily",
        "@reboot",
        "0 2 * *",
        "nightly",
    ]
    accepted = {schedule for schedule in schedules if is_accepted(schedule)}
    assert accepted == {schedule for schedule in schedules if is_run(schedule) and "31 feb" not in schedule}
    assert "0 2 L * *" in accepted


@pytest.mark.parametrize("schedule", ["0 0 2 * * *", "0 2 * * * 0 2030"])
def test_a_schedule_with_seconds_is_refused(offline_home, schedule):
    offline_home.configure(f'schedule = "{schedule}"')
    result = offline_home.invoke("serve")
    assert (result.returncode, "schedule: write five cron fields" in result.stderr) == (2, True)


def test_the_notify_urls_are_found_in_a_file_that_is_not_toml(offline_home):
    offline_home.config.write_text(
        'exports = \n# notify = "json://old"\nnotify = [\n "json://a", # ]\n "json://b",\n]\nwarehouse = "w"\n[ships'
    )
    assert salvage_fleet(offline_home.config) == (offline_home.root / "w", ["json://a", "json://b"])


@pytest.mark.parametrize(
    ("url", "is_warned_of"),
    [
        ("mailto://me:word@example.com", True),
        ("mailto://example.com?user=me&pass=word", True),
        ("mailtos://me:word@example.com", False),
        ("mailto://me:word@example.com?mode=starttls", False),
        ("mailto://relay.example.com:25?from=me@example.com", False),
    ],
)
def test_a_mail_url_that_would_send_a_password_in_clear_is_warned_of(url, is_warned_of):
    import apprise

    mail = apprise.Apprise.instantiate(url)
    assert bool(mail.password and mail.secure_mode == "insecure") == is_warned_of
    assert bool(clear_text_warnings([url])) == is_warned_of


def test_the_systems_proxy_still_serves_other_hosts_once_loopback_is_exempt(monkeypatch):
    import urllib.request

    monkeypatch.setattr(os, "environ", {})
    # As on Windows and macOS.
    monkeypatch.setattr(urllib.request, "getproxies", lambda: {"https": "http://proxy:3128"})
    bypass_proxy_for_loopback()
    proxies = urllib.request.getproxies_environment()
    assert proxies["https"] == "http://proxy:3128"
    hosts = ("127.0.0.1:4200", "localhost", "example.com")
    assert [bool(urllib.request.proxy_bypass_environment(host, proxies)) for host in hosts] == [True, True, False]


def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    (tmp_path / "index").write_text("old")
    with open_in_another_program(tmp_path / "index", monkeypatch) as scanner:
        monkeypatch.setattr("hullwatch.durable.PATIENCE_S", 60)
        threading.Timer(0.2, scanner.kill).start()
        write_durably(tmp_path / "index", b"new")
    assert (tmp_path / "index").read_text() == "new"


def test_an_event_is_not_logged_while_excel_has_the_file_and_the_file_stays_whole(offline_home, monkeypatch):
    offline_home.configure("[ships.a]")
    offline_home.log_events("a,2021-01-01,dry_dock")
    events = offline_home.root / "events.csv"
    before = events.read_bytes()
    with open_in_another_program(events, monkeypatch) as excel:
        result = offline_home.invoke("event", "add", "a", "2021-03-04", "hull_cleaning")
    assert (result.returncode, f"events.csv is open in cat (process {excel.pid} " in result.stderr) == (1, True)
    assert events.read_bytes() == before
    assert not list(offline_home.root.glob(".*"))


def test_the_ships_at_work_are_as_many_as_a_containers_cpu_limit():
    # Shows the process the cgroup file that `docker run --cpus 1` sets.
    script = """
import builtins, io, os
limit, exists, opened = "/sys/fs/cgroup/cpu.max", os.path.exists, builtins.open
os.path.exists = lambda path: path == limit or exists(path)
builtins.open = lambda path, *a, **k: io.StringIO("100000 100000") if path == limit else opened(path, *a, **k)
os.cpu_count, os.sched_getaffinity = lambda: 64, lambda _: set(range(64))
from hullwatch.tasks.workers import CORE_COUNT
print(CORE_COUNT)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1\n"


def test_a_long_notice_is_cut_to_the_limit_of_its_service(inbox, monkeypatch):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", 1024)
    send(f"json://127.0.0.1:{inbox.server_port}/", "The run failed", "The cause. " + "x" * 5000)
    message = inbox.messages[0]["message"]
    assert (len(message), message[:10], message[-19:]) == (1024, "The cause.", "`hullwatch status`.")
