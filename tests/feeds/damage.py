"""Damages sets of CSV files, for property tests of their readers."""

from hypothesis import strategies as st

_NUMBERS = ("", "NA", "0", "1", "-1", "2", "1.5", "90", "1e308", "1e-320", "99999999999", "nan", "\u0663")
_TIMES = ("0:00:00", "23:59:59", "999:00:00", "00010101", "99991231", "01/02/2024")
_TEXTS = ('"', "../..", "A", "C", "t1", "b", "daily", "é" * 300)


@st.composite
def damaged(draw, texts):
    """`texts` by file name, as bytes, with a few cells, rows or whole files changed."""
    tables = {name: [line.split(",") for line in text.splitlines()] for name, text in texts.items()}
    replaced = {}
    for _ in range(draw(st.integers(1, 4))):
        name = draw(st.sampled_from(sorted(tables)))
        rows = tables[name]
        row = draw(st.sampled_from(rows[::-1]))
        match draw(st.integers(0, 11)):
            case 11:
                replaced[name] = draw(st.binary(max_size=40))
            case 10:
                rows.append(list(row))
            case 9 if len(rows) > 1:
                rows.remove(row)
            case 8:
                del rows[1:]
            case _:
                row[draw(st.integers(0, len(row) - 1))] = draw(st.sampled_from(_NUMBERS + _TIMES + _TEXTS))
    return {name: "\n".join(map(",".join, rows)).encode() for name, rows in tables.items()} | replaced
