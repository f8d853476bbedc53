"""The benchmark's driver for the Python worker. It takes the commands `work`, `handled` and `stop` of driver.ts.

Its handler is async, as the TypeScript driver's is. With the argument `sync`, it is a plain function on threads.
"""

import itertools
import json
import sys
import threading

from leasewire import Worker

IS_SYNC = sys.argv[1:] == ["sync"]


class Work:
    """The workers of one `work` command."""

    def __init__(self, command):
        self.handled = threading.Event()
        self._command = command
        self._first = threading.Event()
        self._seen = itertools.count(1)
        self._connected = threading.Semaphore(0)
        count, queues = command.get("workers", 1), command.get("queues", ["bench"])
        self._workers = [
            Worker(queues=[queues[index % len(queues)]], concurrency=command["inFlight"] // count, on_event=self._hear)
            for index in range(count)
        ]
        self._threads = [threading.Thread(target=worker.run, daemon=True) for worker in self._workers]

    def start(self):
        for worker, thread in zip(self._workers, self._threads, strict=True):
            worker.default_handler(self._handle if IS_SYNC else self._handle_async)
            thread.start()
        if self._command["count"] > 0:
            self._first.wait()
        else:
            for _ in self._workers:
                self._connected.acquire()

    def stop(self):
        for worker in self._workers:
            worker.stop()
        for thread in self._threads:
            thread.join()

    def _hear(self, event):
        if event.kind == "connected":
            self._connected.release()

    def _handle(self, job):
        seen = next(self._seen)
        if seen == 1:
            self._first.set()
        if seen == self._command["count"]:
            self.handled.set()
        return {"done": job.payload["n"]} if self._command.get("withResults") else None

    async def _handle_async(self, job):
        return self._handle(job)


def main():
    print("null", flush=True)
    work = None
    for line in sys.stdin:
        command = json.loads(line)
        if command["op"] == "work":
            work = Work(command)
            work.start()
        elif command["op"] not in ("handled", "stop"):
            sys.exit(f"this driver has no op {command['op']!r}")
        elif work and command["op"] == "handled":
            work.handled.wait()
        elif work:
            work.stop()
        print("null", flush=True)


main()
