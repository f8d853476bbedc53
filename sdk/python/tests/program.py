import contextlib
import os
import queue
import re
import signal
import subprocess
import sys
import threading

TIMEOUT = 30


class Program:
    """A Python process in a process group of its own, with its two outputs as one."""

    def __init__(self, args, cwd, env):
        self.process = subprocess.Popen(
            [sys.executable, "-u", *args],
            cwd=cwd,
            env=os.environ | env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        self.output = ""
        self._lines = queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def expect(self, pattern):
        """Skips ahead to the next line that matches, and returns the match."""
        with contextlib.suppress(queue.Empty):
            while line := self._lines.get(timeout=TIMEOUT):
                if match := re.search(pattern, line):
                    return match
        raise AssertionError(f"no line matched {pattern!r} in:\n{self.output}")

    def wait(self):
        """Returns its exit status, once it and all its descendants have let go of the output."""
        self._reader.join(TIMEOUT)
        assert not self._reader.is_alive(), f"a process is still running:\n{self.output}"
        return self.process.wait()

    def close(self):
        if self._reader.is_alive():
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.wait()

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                self.output += line
                self._lines.put(line)
        self._lines.put(None)
