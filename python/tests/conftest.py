"""Each test runs in a fresh copy of the examples, beside the installed command."""

import json
import shlex
import shutil
import signal
import subprocess
import sys

import pathmill
import pytest


class Command:
    def run(self, arguments):
        command = [sys.executable, "-m", "pathmill", *shlex.split(arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def __call__(self, arguments):
        done = self.run(arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def json(self, arguments):
        return json.loads(self(f"{arguments} --json"))


@pytest.fixture(scope="session")
def command():
    return Command()


@pytest.fixture(scope="session")
def examples(command, tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    command(f"examples {shlex.quote(str(folder))}")
    return folder


@pytest.fixture(autouse=True)
def in_examples(examples, tmp_path, monkeypatch):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def inflation(examples):
    return pathmill.load(examples / "us-inflation.toml")


@pytest.fixture(scope="session")
def ar():
    return pathmill.Model({"variable": [{"name": "x", "model": "ar", "ar": [0.5], "sigma": 1}]})


@pytest.fixture(scope="session")
def fragile():
    """A path diverges at its first shock below -3, which one step in 741 has."""
    variable = {"name": "x", "model": "formula", "formula": "sqrt(shock + 3)"}
    return pathmill.Model({"variable": [variable]})


@pytest.fixture(autouse=True)
def _answers_interrupts():
    """A background job starts with SIGINT ignored, and endless work would then never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
