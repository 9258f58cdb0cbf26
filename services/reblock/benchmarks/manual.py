"""Runs the commands behind the manual's figures: the lines of each code block that is marked `sh bench`."""

import argparse
import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from reblock.benchmarks import process

_BROKER_START_SECONDS = 600


def blocks(page: Path, mark: str) -> list[str]:
    """The page's code blocks whose opening line is just this."""
    return re.findall(rf"^```{re.escape(mark)}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def commands(block: str) -> list[str]:
    lines = block.replace("\\\n", " ").splitlines()
    return [line for line in map(str.strip, lines) if line and not line.startswith("#")]


def figures(docs: Path) -> dict[str, list[str]]:
    """By page, such as `methods/li`."""
    pages = {
        page.relative_to(docs).with_suffix("").as_posix(): [
            command for block in blocks(page, "sh bench") for command in commands(block)
        ]
        for page in sorted(docs.rglob("*.md"))
    }
    return {name: found for name, found in pages.items() if found}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", metavar="PAGE", help="only these, such as solver or methods/li")
    parser.add_argument("--list", action="store_true", help="show the commands, and run none")
    parser.add_argument("--docs", type=Path, default=Path("docs"), metavar="DIR")
    parser.add_argument("--out", type=Path, default=Path("build/bench"), metavar="DIR")
    arguments = parser.parse_args(argv)
    known = figures(arguments.docs)
    if unknown := [page for page in arguments.pages if page not in known]:
        parser.error(f"{unknown[0]} has no figures; choose from {', '.join(known)}")
    chosen = {page: known[page] for page in arguments.pages or known}
    everything = [command for page in chosen.values() for command in page]
    if arguments.list:
        print("\n".join(f"{page}: {command}" for page, found in chosen.items() for command in found))
        return 0
    if any("$REBLOCK_FEEDS" in command for command in everything) and not os.environ.get("REBLOCK_FEEDS"):
        parser.error("these figures are of real feeds: set REBLOCK_FEEDS, as docs/testing.md describes")
    arguments.out.mkdir(parents=True, exist_ok=True)
    failures = [each for page, found in chosen.items() for each in _run_page(page, found, arguments.out)]
    for failure in failures:
        print(failure, file=sys.stderr)
    print(f"Ran {len(everything)} commands, of which {len(failures)} failed. Their output is in {arguments.out}.")
    return int(bool(failures))


def _run_page(page: str, found: Sequence[str], out: Path) -> Iterator[str]:
    """Writes each command's output, time and memory to the page's file, and gives a line for each that fails."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    environment = os.environ | {"PATH": path, "OUT": str(out), "PYTHONUNBUFFERED": "1"}
    with ExitStack() as stack, (out / f"{page.replace('/', '-')}.txt").open("w", encoding="utf-8") as record:
        if any("$BROKER" in command for command in found) and "BROKER" not in environment:
            environment["BROKER"] = stack.enter_context(_broker())
        for command in found:
            print(f"{page}: {command}", flush=True)
            print(f"$ {command}", file=record, flush=True)
            usage = process.run(["bash", "-o", "pipefail", "-c", command], record, environment)
            took = f"{usage.seconds:.1f} s, {usage.cpu_seconds:.1f} s of processor time, {usage.megabytes:.0f} MB"
            print(f"# Status {usage.status}: {took}", file=record, flush=True)
            if usage.status:
                yield f"Failed: {command} (see {record.name})"


@contextmanager
def _broker() -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(["scripts/kafka", str(port)], stdout=subprocess.DEVNULL) as broker:
        try:
            gives_up_at = time.monotonic() + _BROKER_START_SECONDS
            while not _listens(port):
                if broker.poll() is not None or time.monotonic() > gives_up_at:
                    raise SystemExit("scripts/kafka did not start a broker")
                time.sleep(0.5)
            yield f"127.0.0.1:{port}"
        finally:
            broker.terminate()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


if __name__ == "__main__":
    sys.exit(main())
