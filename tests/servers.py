"""Starting and stopping real servers on loopback."""

import json
import os
import signal
import socket
import threading
import time
import urllib.error
import urllib.request
from contextlib import suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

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


class LoopbackServer(ThreadingHTTPServer):
    """Serves in a thread for the length of a `with`."""

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.url = f"http://127.0.0.1:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class QuietHandler(BaseHTTPRequestHandler):
    def log_message(self, *arguments):
        pass

    def answer(self, status, body=b"", headers=()):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **dict(headers)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


class FaultyStore(LoopbackServer):
    """Stands before the real S3 server, and gives Amazon's error answers, which that one cannot be made to give."""

    def __init__(self, real_port):
        super().__init__(_Forwarder)
        self.real_port, self.calls, self.faults = real_port, [], {}

    def refuse(self, part_of_path, code, status=403, message="", times=10**6):
        body = f"<Error><Code>{code}</Code><Message>{message}</Message></Error>".encode()
        self.faults[part_of_path] = [times, lambda handler: handler.answer(status, body)]

    def stall(self, part_of_path, times=10**6, *, after_headers=True):
        def fall_silent(handler):
            if after_headers:
                handler.answer(200, b"Timestamp,", {"Content-Length": 1000})
            # Until the client gives up.
            with suppress(OSError):
                handler.rfile.read(1)

        self.faults[part_of_path] = [times, fall_silent]

    def count(self, part_of_path):
        return sum(part_of_path in path for _, path in self.calls)


class _Forwarder(QuietHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.calls.append((self.command, self.path))
        for part_of_path, fault in self.server.faults.items():
            if part_of_path in self.path and fault[0] > 0:
                fault[0] -= 1
                return fault[1](self)
        real = HTTPConnection("127.0.0.1", self.server.real_port)
        real.request(self.command, self.path, body, headers=self.headers)
        with real.getresponse() as response:
            return self.answer(response.status, response.read())

    do_HEAD = do_PUT = do_GET  # noqa: N815


class Inbox(LoopbackServer):
    """A web hook for notices. While it is not `up`, it refuses them."""

    def __init__(self):
        super().__init__(_Hook)
        self.up, self.messages = True, []
        self.setting = f'notify = ["json://user:hidden-word@127.0.0.1:{self.server_port}/"]\n'

    @property
    def titles(self):
        return [message["title"] for message in self.messages]


class _Hook(QuietHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.up:
            self.server.messages.append(message)
        self.answer(200 if self.server.up else 503)


class RefusingProxy(LoopbackServer):
    """An office's proxy, which cannot reach this machine's loopback. It passes nothing on."""

    def __init__(self):
        super().__init__(_Refuser)
        self.requests = []


class _Refuser(QuietHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.answer(403)

    do_POST = do_CONNECT = do_GET  # noqa: N815
