"""Signals, forks and the GIL, in processes of their own."""

import signal

from leasewire import Retry

HEAD = """
import ctypes, os, threading, time
from leasewire import Client, LeasewireError, Worker
worker = Worker(queues=[os.environ["QUEUE"]], stop_grace=3600)
"""


def test_a_second_signal_releases_a_job_whose_handler_never_returns(python, client, q):
    program = python(f"""{HEAD}
@worker.default_handler
def stuck(job):
    print("started")
    while not worker._is_stopping:
        time.sleep(0.01)
    print("draining")
    threading.Event().wait()
worker.run()
""")
    job = client.enqueue(queue=q)
    program.expect("started")
    program.process.send_signal(signal.SIGINT)
    program.expect("draining")
    assert client.get_job(job).state == "running"
    program.process.send_signal(signal.SIGTERM)
    assert (program.wait(), program.output) == (0, "started\ndraining\n")
    assert client.get_job(job).attempt == 0


def test_only_a_c_call_that_holds_the_gil_can_cost_a_lease(python, client, q):
    program = python(f"""{HEAD}
worker.handler("releases")(lambda job: ctypes.CDLL(None).sleep(3))
worker.handler("holds")(lambda job: ctypes.PyDLL(None).sleep(3))
worker.run()
""")
    options = {"queue": q, "lease_duration": 1, "retry": Retry(max_attempts=1)}
    assert client.await_job(client.enqueue("releases", **options)).state == "succeeded"
    assert client.await_job(client.enqueue("holds", **options)).failed_attempts[0].cause == "expired"
    program.expect(r"no lease could be renewed for \d\.\d s: handlers held the GIL")


def test_a_client_works_after_a_fork_unless_it_connected_before(python):
    program = python(f"""{HEAD}
import warnings
warnings.simplefilter("ignore")  # The parent's warning about its threads would land inside the child's line.
client = Client()
def in_fork():
    if pid := os.fork():
        return print("status", os.waitpid(pid, 0)[1])
    try:
        print("state", client.get_job(client.enqueue(queue=os.environ["QUEUE"])).state)
    except LeasewireError as error:
        print("error", error.code, error)
    client.close()
    os._exit(0)
in_fork()
job = client.enqueue(queue=os.environ["QUEUE"])
in_fork()
print("parent", client.get_job(job).state)
""")
    for line in ("state ready", "status 0", "error failed_precondition .*forked", "status 0", "parent ready"):
        program.expect(line)
    assert program.wait() == 0


def test_a_handler_can_fork_and_end_its_child(python, client, q):
    python(f"""{HEAD}
import multiprocessing
def linger(started):
    started.set()
    while True:
        time.sleep(0.01)
@worker.default_handler
def forks(job):
    context = multiprocessing.get_context("fork")
    started = context.Event()
    child = context.Process(target=linger, args=[started])
    child.start()
    started.wait()
    child.terminate()
    child.join()
    return child.exitcode
worker.run()
""")
    for _ in range(2):
        assert client.await_result(client.enqueue(queue=q), timeout=30) == -signal.SIGTERM
