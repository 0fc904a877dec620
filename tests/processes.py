"""Servers that a test starts on 127.0.0.1, and always stops."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def stop(process):
    """`kill -9` a process that we started, with its children."""
    with suppress(psutil.NoSuchProcess):
        family = [process, *process.children(recursive=True)]
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait(30)


class Processes:
    def __init__(self, folder, **environment):
        self.log, self.started = folder / "processes.log", []
        self.environment = {**os.environ, **{key: str(value) for key, value in environment.items()}}

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in reversed(self.started):
            stop(process)

    def start(self, program, *arguments, **options):
        """Start a program of this environment, or one given by its whole path."""
        command = [Path(sys.executable).parent / program, *map(str, arguments)]
        options.setdefault("cwd", self.log.parent)
        with self.log.open("ab") as log:
            process = psutil.Popen(
                command, env=self.environment, stdout=log, stderr=subprocess.STDOUT, **options
            )
        self.started.append(process)
        return process

    def wait_until(self, condition, seconds=300):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, self.log.read_text()[-4000:]
            time.sleep(0.1)

    def wait_for_port(self, port):
        def answers():
            assert self.started[-1].poll() is None, self.log.read_text()[-4000:]
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                return True
            return False

        self.wait_until(answers)

    def start_dask(self, workers, *worker_options, protocol="tcp"):
        """A scheduler and its workers. Returns the address, the scheduler and the workers."""
        port, local = free_port(), ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        address = f"{protocol}://127.0.0.1:{port}"
        scheduler = self.start("dask", "scheduler", *local, "--port", port, "--protocol", protocol)
        options = [*local, "--nthreads", 1, "--no-dashboard", *worker_options]
        return (
            address,
            scheduler,
            [self.start("dask", "worker", address, *options) for _ in range(workers)],
        )
