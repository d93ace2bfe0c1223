"""Runs one command, and measures it."""

import contextlib
import os
import shlex
import subprocess
import threading
import time
from dataclasses import dataclass


class Failure(Exception):
    """A run that failed or gave a wrong answer, so that its time means nothing."""


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    device_bytes_read: int
    output: str


def run(command, folder, good_codes=(0,)):
    """The peak comes from GNU time, since a child of this process would inherit Python's own."""
    command = [str(word) for word in command]
    usage = folder / "usage"
    started = time.perf_counter()
    done = subprocess.run(["time", "--quiet", "--format=%M %I", f"--output={usage}", *command],
                          cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                          errors="replace", check=False)
    seconds = time.perf_counter() - started
    if done.returncode not in good_codes:
        raise Failure(f"`{shlex.join(command)}` exited with {done.returncode}:\n"
                      f"{(done.stderr or done.stdout)[-2000:]}")
    peak_kib, sectors = map(int, usage.read_text().split())
    return Run(seconds, peak_kib * 1024, sectors * 512, done.stdout)


def evict(path):
    # Only clean pages can be dropped, hence the sync.
    with contextlib.suppress(FileNotFoundError), open(path, "rb") as file:
        os.fdatasync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@contextlib.contextmanager
def kept_out_of_cache(folder):
    """Drops a store's files from the page cache over and over, as a small machine would."""
    finished = threading.Event()

    def keep_evicting():
        while not finished.wait(0.02):
            for path in folder.glob("*.mdb"):
                evict(path)

    thread = threading.Thread(target=keep_evicting)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
