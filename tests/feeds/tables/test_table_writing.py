"""What is written as text stays text in a spreadsheet, and reads back as it was."""

import csv

import pytest

from reblock.feeds.folder import TableFolder
from reblock.feeds.tables.writing import write_standard_tables, write_tables

FORMULAS = ["=1+1", "+44", "-A1", "@SUM(A1)", '=HYPERLINK("x","y")']


@pytest.mark.parametrize("text", [*FORMULAS, "'=1+1"])
def test_our_own_tables_hold_no_formula_and_read_back_the_same(tmp_path, text):
    write_tables(tmp_path, {"units.csv": [{"id": text, "size": -2}, {"id": "'t Zand", "size": 1}]})
    written = list(csv.reader((tmp_path / "units.csv").read_text().splitlines()))
    assert written[1:] == [[f"'{text}", "-2"], ["'t Zand", "1"]]
    assert [row["id"] for row in TableFolder(tmp_path, ["units.csv"]).rows("units.csv", ["id"])] == [text, "'t Zand"]


@pytest.mark.parametrize("text", FORMULAS)
def test_a_standards_tables_keep_their_ids_and_warn_of_a_formula(tmp_path, text):
    (warning,) = write_standard_tables(tmp_path, {"a.txt": [{"id": text}], "b.txt": [{"id": "T-1", "size": -2}]})
    assert warning.startswith(f"a.txt holds {text!r}, which a spreadsheet may run as a formula")
    assert list(csv.reader((tmp_path / "a.txt").read_text().splitlines())) == [["id"], [text]]
    assert (tmp_path / "b.txt").read_text() == "id,size\nT-1,-2\n"
