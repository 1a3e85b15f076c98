"""Kwartier as separate processes, with the product's own settings."""

import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from urllib.parse import quote, urlsplit

import psycopg
import pytest
from django.db import connection

ROOT = Path(__file__).resolve().parent.parent
# Only ever reached when a test fails, so it is generous.
PATIENCE = 120


def wait_until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"Waited in vain for {what}")
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def database_url():
    """Of the test database."""
    database = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"sqlite:///{database['NAME']}"
    login = f"{quote(database['USER'], safe='')}:{quote(database['PASSWORD'], safe='')}"
    return f"postgres://{login}@{quote(database['HOST'], safe='')}:{database['PORT'] or 5432}/{database['NAME']}"


class Process:
    """In a group of its own, so that it can be ended together with its children."""

    def __init__(self, command, env, log):
        self.log = log
        with log.open("w") as output:
            self.popen = subprocess.Popen(
                command,
                cwd=ROOT,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    @property
    def output(self):
        return self.log.read_text()

    def wait_for(self, text):
        wait_until(lambda: text in self.output or self.popen.poll() is not None, repr(text))
        assert text in self.output
        return self

    def finish(self):
        return self.popen.wait(PATIENCE)

    def kill(self):
        if self.popen.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.popen.pid, signal.SIGKILL)
            self.popen.wait()

    def kill_children(self):
        """As the kernel does to a worker's process that takes too much memory."""
        for children in Path(f"/proc/{self.popen.pid}/task").glob("*/children"):
            for pid in children.read_text().split():
                os.kill(int(pid), signal.SIGKILL)


class Installation:
    """A data folder and an environment that takes nothing but the basics from this one."""

    def __init__(self, folder, **variables):
        self.folder, self.processes = folder, []
        folder.mkdir(exist_ok=True)
        self.env = {
            **{name: os.environ[name] for name in ("HOME", "LANG", "LD_LIBRARY_PATH") if name in os.environ},
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONUNBUFFERED": "1",
            "KWARTIER_DATA_DIR": str(folder),
            "AWS_EC2_METADATA_DISABLED": "true",
            **variables,
        }

    def start(self, *command, **variables):
        if command[0] == "kwartier":
            command = (sys.executable, "manage.py", *command[1:])
        log = self.folder / f"{len(self.processes)}.log"
        self.processes.append(Process([str(word) for word in command], {**self.env, **variables}, log))
        return self.processes[-1]

    def run(self, *command, expect=0, **variables):
        process = self.start(*command, **variables)
        assert process.finish() == expect, process.output
        return process.output

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.processes:
            process.kill()
            # Shown by pytest when the test has failed.
            print(f"--- {' '.join(process.popen.args)}\n{process.output[-6000:]}")


@contextmanager
def empty_postgres(server_url):
    """The address of a new database on that server."""
    name = f"test_kwartier_{uuid.uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server_url)._replace(path=name).geturl()
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def elsewhere(tmp_path):
    """Another installation, with an empty database of the same kind as the tests'."""
    database = nullcontext("") if connection.vendor == "sqlite" else empty_postgres(os.environ["DATABASE_URL"])
    with database as url, Installation(tmp_path / "elsewhere", DATABASE_URL=url) as installation:
        yield installation
