"""Adds what the manual shows at a release to what later releases must keep: `python -m tests.compatibility.record`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from reblock.core.snapshot import FORMAT_VERSION, encode
from tests.compatibility import stored, surface
from tests.kafka import ROOT

MANUAL = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]

if __name__ == "__main__":
    surface.RELEASED.write_text(surface.as_text(surface.released() | surface.shown_in(MANUAL, surface.current())))
    if not (kept := stored.FOLDER / f"format_{FORMAT_VERSION}").exists():
        with TemporaryDirectory() as folder:
            for name in stored.NETWORKS:
                Path(folder, name).mkdir()
            contents = {name: encode(record) for name, record in stored.records(Path(folder))}
        kept.mkdir()
        for name, content in contents.items():
            (kept / f"{name}.json").write_bytes(content + b"\n")
