"""A temporary folder in which the steps of infra/ are carried out, with their absolute paths moved under it.

Root installs, and the system's user `nobody` stands in for the user `hullwatch`. Nothing outside the folder is changed.
"""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

PROJECT = Path(__file__).parents[2]
SYSTEM_PATH = "/usr/sbin:/usr/bin:/sbin:/bin"
USER, GROUP = "nobody", "nogroup"
_FOLDERS = ("opt", "etc/systemd/system", "var/lib", "var/cache", "home", "srv", "tmp")
_ABSOLUTE_PATH = re.compile(r"(?<![\w/.:])/(?=(opt|etc|var|home|srv|tmp|fleet)\b)")
_OWNER = re.compile(r"(-o|--owner) hullwatch\b")


class Installation:
    def __init__(self, root):
        self.root = root

    def moved(self, text):
        return _OWNER.sub(rf"\1 {USER}", _ABSOLUTE_PATH.sub(f"{self.root}/", text))

    def file(self, path):
        return self.root / path.lstrip("/")

    def copy_project(self, to):
        """As a clone has it."""
        listed = ["git", "-c", "safe.directory=*", "ls-files", "--cached", "--others", "--exclude-standard", "-z"]
        for name in subprocess.check_output(listed, cwd=PROJECT, text=True).split("\0"):
            if (PROJECT / name).is_file():
                self.file(f"{to}/{name}").parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(PROJECT / name, self.file(f"{to}/{name}"))

    def as_root(self, script, path=SYSTEM_PATH):
        """With this machine's variables, which may say where pip finds packages. Returns the output."""
        environment = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "VIRTUAL"))}
        make_no_user = "useradd() { :; }"
        done = subprocess.run(
            ["/bin/sh", "-ec", f"umask 022\n{make_no_user}\n{self.moved(script)}"],
            cwd=self.root,
            env=environment | {"PATH": self.moved(path)},
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    def as_user(self, folder, variables, command):
        """The words that run the command in that folder, with no other variables and no privileges."""
        drop = ["setpriv", f"--reuid={USER}", f"--regid={GROUP}", "--clear-groups", "--no-new-privs"]
        settings = [f"{name}={value}" for name, value in variables.items()]
        return [*drop, "env", "-i", *map(self.moved, [f"--chdir={folder}", *settings, *command])]


@contextmanager
def installation():
    assert os.geteuid() == 0, "These tests need root, to run the product as another user."
    # Not pytest's folder, which only its owner can enter.
    with tempfile.TemporaryDirectory(prefix="hullwatch-infra-") as folder:
        root = Path(folder)
        root.chmod(0o755)
        for name in _FOLDERS:
            (root / name).mkdir(parents=True)
        yield Installation(root)
