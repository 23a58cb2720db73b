import contextlib
import csv
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest

# Plugins in these tests build on a solver that is right for any positive matrix.
PERRON = """
import os, time
import numpy as np

def perron(problem):
    values, vectors = np.linalg.eig(problem.dense().A)
    top = np.argmax(values.real)
    return values[top].real, np.abs(vectors[:, top].real)

def note(name, text):
    with open(os.path.join(os.path.dirname(__file__), name), "a") as file:
        file.write(f"{text}\\n")
"""


class Lab:
    """A folder with specs and plugins, and the means to look at what a run left in it."""

    def __init__(self, folder):
        self.folder = folder
        self.started = []

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    def plugin(self, text="", name="plugin.py"):
        return self.write(name, PERRON + textwrap.dedent(text))

    def rows(self, folder="out", without=()):
        with (self.folder / folder / "runs.csv").open(encoding="utf-8", newline="") as file:
            return [
                {key: cell for key, cell in row.items() if key not in without}
                for row in csv.DictReader(file)
            ]

    def lines(self, name):
        path = self.folder / name
        return path.read_text().splitlines() if path.exists() else []

    def start(self, *arguments, module="eicp_bench", cwd=None):
        process = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, arguments)],
            cwd=cwd or self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.started.append(process)
        return process

    @staticmethod
    def wait_until(condition):
        give_up = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < give_up, "the condition never came true"
            time.sleep(0.02)

    @staticmethod
    def is_running(pid):
        with contextlib.suppress(psutil.NoSuchProcess):
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        return False

    def close(self):
        for process in self.started:
            process.kill()
            process.communicate()


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lab = Lab(Path(tmp_path))
    yield lab
    lab.close()


@pytest.fixture
def run(cli):
    """`eicp-bench run spec.yaml` into `out`, in one worker unless told otherwise."""

    def run(*more, spec="spec.yaml", out="out"):
        jobs = [] if {"--jobs", "--scheduler"} & set(more) else ["--jobs", 1]
        return cli("run", spec, "--out", out, "--no-report", *jobs, *more)

    return run
