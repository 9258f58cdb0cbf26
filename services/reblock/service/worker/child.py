"""A solver process: requests on standard input, results on standard output, each behind its length."""

import os
import signal
import struct
import sys
import threading
import time
import traceback

from reblock.service.worker.frames import FAILED, HEADER, READY, SOLVED


def main(niceness: str, *methods: str) -> None:
    # These may reach the whole process group, but the parent decides when this ends. The slow imports come after.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    requests, results = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Whatever a library prints must not get among the results.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def reply(kind: int, body: bytes) -> None:
        results.write(HEADER.pack(kind, len(body)) + body)
        results.flush()

    try:
        from reblock.service.observability.collector import collect_rarely
        from reblock.solvers.families import load_methods
        from reblock.solvers.requests import SolveRequest, answer

        collect_rarely()
        for method in methods:
            load_methods(method)
    except Exception:
        reply(FAILED, traceback.format_exc().encode(errors="replace"))
        return
    if int(niceness):
        os.nice(int(niceness))
    try:
        reply(READY, b"")
        while True:
            _, size = HEADER.unpack(requests.read(HEADER.size))
            request = requests.read(size)
            try:
                result = answer(SolveRequest.model_validate_json(request)).to_json()
            except Exception:
                reply(FAILED, traceback.format_exc().encode(errors="replace"))
            else:
                reply(SOLVED, result)
    except (struct.error, BrokenPipeError):
        os._exit(0)  # The parent has gone.


def _end_with(parent: int) -> None:
    """A parent that is killed can't end this process, which would otherwise finish its solve or hang for ever."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
