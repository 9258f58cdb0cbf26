"""`reblock sample-city`: writes the sample city's GTFS, fleet files, runs and track file."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from reblock.cli.output import print_json, print_line
from reblock.contract.printed import WrittenCity
from reblock.model.errors import InputError
from reblock.simulation.sample_city import write_sample_city


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="gets the GTFS files, fleet/, runs/ and track.toml")
    parser.add_argument("--force", action="store_true", help="replace files of the same names that differ")


def run(arguments: argparse.Namespace) -> None:
    folder: Path = arguments.folder
    try:
        wanted = {folder / name: content for name, content in _city_files().items()}
        to_write = [path for path, content in wanted.items() if not path.is_file() or path.read_bytes() != content]
        if (taken := next(filter(Path.exists, to_write), None)) and not arguments.force:
            raise InputError(f"{taken}: it exists and is not the sample city's; choose another folder, or add --force")
        for path in to_write:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(wanted[path])
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from None
    city = WrittenCity(
        feed=str(folder), fleet=str(folder / "fleet"), runs=str(folder / "runs"), track=str(folder / "track.toml")
    )
    if arguments.json:
        print_json(city)
    else:
        print_line(f"Alderwick's timetable is in {folder}, and its fleet files are in {city.fleet}.")
        print_line(f"For its drivers and its trams' turning points, add --runs {city.runs} --track {city.track}.")


def _city_files() -> dict[Path, bytes]:
    with TemporaryDirectory() as name:
        write_sample_city(city := Path(name))
        return {path.relative_to(city): path.read_bytes() for path in sorted(city.rglob("*.*"))}
