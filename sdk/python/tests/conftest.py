"""These tests need a broker of their own, in LEASEWIRE_TEST_URL. test/sdk/python.test.ts starts one and runs them."""

import os
import queue
import secrets
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from mock_broker import MockBroker
from program import Program

from leasewire import Client, Worker


@pytest.fixture(scope="session")
def url():
    return os.environ.get("LEASEWIRE_TEST_URL") or pytest.fail("LEASEWIRE_TEST_URL must name a broker to test with")


@pytest.fixture(autouse=True)
def clean_environment(monkeypatch):
    for name in list(os.environ):
        if name.startswith("LEASEWIRE_") and name != "LEASEWIRE_TEST_URL":
            monkeypatch.delenv(name)


@pytest.fixture(autouse=True)
def no_leaked_threads():
    yield
    deadline = time.monotonic() + 10
    for thread in threading.enumerate():
        if thread.name.startswith("leasewire"):
            thread.join(deadline - time.monotonic())
            assert not thread.is_alive(), thread.name


@pytest.fixture
def q():
    """A queue of the test's own."""
    return f"q-{secrets.token_hex(5)}"


@pytest.fixture
def client(url):
    with Client(url=url) as client:
        yield client


@pytest.fixture
def pool():
    with ThreadPoolExecutor(32) as pool:
        yield pool


@pytest.fixture
def events():
    return queue.Queue()


@pytest.fixture
def new_worker(url, q, events):
    return lambda **options: Worker(**{"url": url, "queues": [q], "on_event": events.put, **options})


@pytest.fixture
def start(pool):
    """Runs a worker on a thread until the test ends, and returns the future of its run."""
    runs = {}

    def start(worker):
        runs[worker] = pool.submit(worker.run)
        return runs[worker]

    yield start
    for worker, run in runs.items():
        worker.stop(grace=0)
        run.result()


@pytest.fixture
def mock():
    with MockBroker() as broker:
        yield broker


@pytest.fixture
def python(url, q, tmp_path):
    """Starts Python with the given arguments, in a folder that has `source` as app.py."""
    programs = []

    def start(source, *args, **env):
        (tmp_path / "app.py").write_text(source)
        programs.append(Program(args or ["app.py"], tmp_path, {"LEASEWIRE_URL": url, "QUEUE": q, **env}))
        return programs[-1]

    yield start
    for program in programs:
        program.close()
