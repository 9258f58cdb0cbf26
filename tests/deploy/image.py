"""Carries out the Dockerfile without Docker: its paths move into a folder, and this machine's Python is its base."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from tests.kafka import ROOT

_IMAGE_PATH = re.compile(r"""(?<![^\s"'=:])/(?=(?:src|opt|tmp|data|etc/reblock)\b)""")
# These would let the checkout, or its compiled code, stand in for the image's.
_NOT_INHERITED = ("PYTHON", "NUMBA_", "VIRTUAL_ENV", "REBLOCK_")


def instructions():
    lines = (line for line in (ROOT / "Dockerfile").read_text().splitlines() if not line.lstrip().startswith("#"))
    return [line.split(None, 1) for line in "\n".join(lines).replace("\\\n", " ").splitlines() if line.strip()]


class Image:
    def __init__(self, folder):
        self._folder, self.root = folder, folder / "root"
        self._stage = None
        self._context, self._base = _build_context(folder / "context"), folder / "base"
        self._base.mkdir()
        (self._base / "python").symlink_to(Path(sys.executable).resolve())
        for keyword, rest in instructions():
            getattr(self, f"_{keyword.lower()}")(rest)
        self.paths = set(self.root.rglob("*"))

    def inside(self, text):
        """Moves the image's absolute paths to where they are here."""
        return _IMAGE_PATH.sub(f"{self.root}/", text)

    def start(self, arguments=None, environment=(), **options):
        """As `docker run IMAGE ARGUMENTS` would."""
        command = [self.inside(word) for word in (*self.entrypoint, *(arguments or self.command))]
        environment = self.environment | {name: self.inside(value) for name, value in dict(environment).items()}
        return subprocess.Popen(command, cwd=self.workdir, env=environment, text=True, **options)

    def _from(self, rest):
        if self._stage is not None:
            self.root.rename(self._folder / self._stage)
        (self.root / "tmp").mkdir(parents=True)
        self._stage, self.workdir = rest.split()[-1], self.root
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(_NOT_INHERITED)}
        self.environment["PATH"] = f"{self._base}:{os.defpath}"

    def _workdir(self, rest):
        self.workdir = Path(self.inside(rest))
        assert self.workdir.is_relative_to(self.root), rest
        self.workdir.mkdir(parents=True, exist_ok=True)

    def _copy(self, rest):
        *words, target = rest.split()
        flags = dict(word.split("=") for word in words if word.startswith("--"))
        [source] = [word for word in words if not word.startswith("--")]
        destination = self.workdir / self.inside(target) / (Path(source).name if target.endswith("/") else "")
        assert destination.is_relative_to(self.root), rest
        destination.parent.mkdir(parents=True, exist_ok=True)
        ((self._folder / flags["--from"] if "--from" in flags else self._context) / source.lstrip("/")).rename(
            destination
        )

    def _run(self, rest):
        subprocess.run(["sh", "-c", self.inside(rest)], cwd=self.workdir, env=self.environment, check=True)

    def _env(self, rest):
        for word in shlex.split(self.inside(rest)):
            name, value = word.split("=", 1)
            self.environment[name] = re.sub(r"\$(\w+)", lambda found: self.environment[found[1]], value)

    _arg = _env

    def _user(self, rest):
        self.user = rest

    def _expose(self, rest):
        """It only documents the port."""

    def _entrypoint(self, rest):
        self.entrypoint = json.loads(rest)

    def _cmd(self, rest):
        self.command = json.loads(rest)


def _build_context(folder):
    """What .dockerignore lets through. It shuts out everything, lets some paths back in, and drops names anywhere."""
    first, *rules = (ROOT / ".dockerignore").read_text().split()
    assert first == "*" and all(rule.startswith(("!", "**/")) for rule in rules)
    dropped = shutil.ignore_patterns(*(rule[3:] for rule in rules if rule.startswith("**/")))
    for path in (rule[1:] for rule in rules if rule.startswith("!")):
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / path).is_dir():
            shutil.copytree(ROOT / path, folder / path, ignore=dropped)
        else:
            shutil.copy(ROOT / path, folder / path)
    return folder
