"""Starting and stopping real servers on loopback."""

import os
import signal
import socket
import time
import urllib.error
import urllib.request
from contextlib import suppress

import psutil


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def answers(url):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=2):
            return True
    except urllib.error.HTTPError as error:
        return error.code < 500
    except OSError:
        return False


def until(condition, seconds=180, process=None):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert process is None or process.poll() is None, "the process ended"
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def wait_for(url, process):
    until(lambda: answers(url), process=process)


def stop(process):
    """For a process that was started in a session of its own."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def listening(process):
    """The addresses that it listens on."""
    try:
        return {link.laddr.ip for link in process.net_connections() if link.status == psutil.CONN_LISTEN}
    except psutil.NoSuchProcess:
        return set()
