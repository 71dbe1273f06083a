"""Runs labapp as a user's script would."""

import json
import queue
import subprocess
import sys
import tempfile
import threading

LABAPP = [sys.executable, "-m", "labapp"]


def labapp(*args, env=None, timeout_s=200, prefix=()):
    return subprocess.run(
        [*prefix, *LABAPP, *map(str, args)], env=env, capture_output=True, encoding="utf-8", timeout=timeout_s
    )


class Running:
    """A command started with --events, whose events can be awaited."""

    def __init__(self, *args, env=None, prefix=()):
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*prefix, *LABAPP, *map(str, args), "--events"],
            env=env,
            stdout=subprocess.PIPE,
            stderr=self._errors,
        )
        self.seen = []
        self._queue = queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            self.seen.append(json.loads(line))
            self._queue.put(self.seen[-1])
        self._queue.put(None)

    @property
    def stderr(self):
        self._errors.seek(0)
        return self._errors.read().decode()

    def wait_for(self, *names, timeout_s=90, **fields):
        """The next event that has one of `names` and all of `fields`."""
        while (event := self._queue.get(timeout=timeout_s)) is not None:
            if event["event"] in names and all(event.get(key) == value for key, value in fields.items()):
                return event
        raise AssertionError(f"labapp ended before {names} {fields}: {self.stderr}")

    def finish(self, timeout_s=90):
        status = self.process.wait(timeout_s)
        self._reader.join()
        return status

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.finish()
