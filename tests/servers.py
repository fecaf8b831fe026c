"""Starting and stopping real servers on loopback."""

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
        self.real_port, self.requests, self.faults = real_port, [], {}

    def refuse(self, part_of_path, code, status=403, message="", times=10**6):
        body = f"<Error><Code>{code}</Code><Message>{message}</Message></Error>".encode()
        self.faults[part_of_path] = [times, lambda handler: handler.answer(status, body)]


class _Forwarder(QuietHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        for part_of_path, fault in self.server.faults.items():
            if part_of_path in self.path and fault[0] > 0:
                fault[0] -= 1
                return fault[1](self)
        real = HTTPConnection("127.0.0.1", self.server.real_port)
        real.request("GET", self.path, headers=self.headers)
        with real.getresponse() as response:
            return self.answer(response.status, response.read())
