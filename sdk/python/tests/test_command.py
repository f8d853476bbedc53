"""`python -m leasewire`."""

import os
import signal
import time

import pytest

from leasewire import NewJob
from leasewire.v1.fleet_pb2 import ListWorkersRequest, StopWorkerRequest
from leasewire.v1.fleet_pb2_grpc import FleetServiceStub

APP = """
import os, pathlib, sys
from leasewire import Worker
queue = os.environ["QUEUE"]
worker = Worker(queues=[queue], id=queue, concurrency=1, stop_grace=3600)

@worker.handler
def hold(job):
    sys.stdout.write(f"holding in {os.getpid()}\\n")
    while not pathlib.Path(job.payload).exists():
        job.sleep(0.01)

@worker.handler
def crash(job):
    os._exit(9)
"""


@pytest.fixture
def command(python):
    return lambda *args, source=APP, **env: python(source, "-m", "leasewire", *args, **env)


def hold_two(program, client, q):
    jobs = client.enqueue_batch(NewJob("hold", name, queue=q) for name in ("first", "second"))
    assert len({program.expect(r"holding in (\d+)")[1] for _ in jobs}) == 2
    return jobs


def test_the_first_signal_to_the_group_drains_and_the_second_forces(command, client, q, tmp_path):
    program = command("app:worker", "--processes", "2")
    finished, released = hold_two(program, client, q)
    assert {client.get_job(job).worker_id for job in (finished, released)} == {f"{q}-1", f"{q}-2"}
    os.killpg(program.process.pid, signal.SIGINT)
    program.expect("stopping when")
    (tmp_path / "first").touch()
    assert client.await_job(finished).state == "succeeded"
    assert client.get_job(released).state == "running"
    program.process.send_signal(signal.SIGTERM)
    assert program.wait() == 0
    assert (client.get_job(released).state, client.get_job(released).attempt) == ("ready", 0)
    assert "Traceback" not in program.output


def test_a_killed_supervisor_leaves_no_process_and_no_leased_job(command, client, q):
    program = command("app:worker", "--processes", "2")
    jobs = hold_two(program, client, q)
    program.process.kill()
    assert program.wait() == -signal.SIGKILL
    assert [client.get_job(job).attempt for job in jobs] == [0, 0]


def test_a_process_that_dies_is_restarted_with_backoff(command, client, q, tmp_path):
    jobs = client.enqueue_batch([NewJob("crash", queue=q), NewJob("hold", ".", queue=q)])
    program = command("app:worker")
    program.expect(r"exited with status 9; starting another in 0\.25 s")
    pid = int(program.expect(r"holding in (\d+)")[1])
    assert client.await_job(jobs[1]).state == "succeeded"

    (tmp_path / "app.py").write_text("raise RuntimeError('half deployed')")
    os.kill(pid, signal.SIGTERM)
    program.expect("exited with status 0; starting another in")
    program.expect("half deployed")
    (tmp_path / "app.py").write_text(APP)
    assert float(program.expect(r"starting another in (\S+) s")[1]) > 0.25
    program.expect("connected to")


def test_a_worker_that_an_operator_stops_is_not_restarted(command, client, q):
    program = command("app:worker")
    program.expect("connected to")
    fleet = client.service(FleetServiceStub)
    # Brokers publish their workers every few seconds, and no event announces it.
    while q not in [worker.id for worker in fleet.ListWorkers(ListWorkersRequest()).workers]:
        time.sleep(0.05)
    fleet.StopWorker(StopWorkerRequest(worker_id=q))
    assert program.wait() == 0
    assert program.output.count("started process") == 1


def test_a_refused_worker_ends_the_command(command):
    program = command("app:worker", "--processes", "2", QUEUE="no spaces")
    assert program.wait() == 1
    assert program.output.count("the worker ended with invalid_argument") == 1


@pytest.mark.parametrize(
    ("args", "source", "message"),
    [
        (["app.py:worker"], APP, "must be like myapp.jobs:worker"),
        (["app:worker", "--processes", "0"], APP, "must be a whole number from 1"),
        (["nowhere.jobs:worker"], APP, "there is no module 'nowhere.jobs'"),
        (["app:wroker"], APP, "has no 'wroker'; its workers are: worker"),
        (["app:hold"], APP, "app:hold is a function, not a leasewire.Worker"),
        (["app:worker"], "import leasewire; worker = leasewire.Worker()", "app:worker has no handlers"),
        (["app:worker"], "import absent", "line 1, in <module>\n    import absent\n"),
        (["app:worker"], APP + "worker.run()", "the worker is run at import"),
    ],
    ids=["path", "count", "module", "name", "type", "empty", "import", "runs"],
)
def test_a_bad_target_is_explained(command, args, source, message):
    program = command(*args, source=source)
    assert program.wait() == 2
    assert message in program.output
    assert "importlib" not in program.output
