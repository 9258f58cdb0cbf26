import codecs
import contextlib
import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reblock.feeds.tables import read_table
from reblock.model.errors import InputError

CLEAN = 'id,name,size\n007,"Café, Süd",1.5\n8,Rue d\u2019Or,\n'


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, "x.csv", **{"required": ["id"], "optional": ["name", "size"], **options})


SAVED_FORMS = {
    "byte order mark": CLEAN.encode("utf-8-sig"),
    "two marks": codecs.BOM_UTF8 + CLEAN.encode("utf-8-sig"),
    "windows-1252": CLEAN.encode("cp1252"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "bare cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "spaces": ' id , name ,size \n 007 , "Café, Süd" , 1.5\n8\u00a0,\tRue d\u2019Or , \n',
    "semicolons and decimal commas": "id;name;size\n007;Café, Süd;1,500\n8;Rue d\u2019Or;\n",
    "tabs": "id\tname\tsize\n007\tCafé, Süd\t1.5\n8\tRue d\u2019Or\t\n",
    "separator line": "sep=;\nid;name;size\n007;Café, Süd;1,5\n8;Rue d\u2019Or;\n",
    "title": "Our buses, by id\nprinted today,,\n\n" + CLEAN,
    "markdown fence": f"```csv\n{CLEAN}```\n",
    "letter case": CLEAN.replace("id,name,size", "ID,Name,SIZE"),
    "all quoted": '"id","name","size"\n"007","Café, Süd","1.5"\n"8","Rue d\u2019Or",""\n',
    "short and long rows": 'id,name,size\n007,"Café, Süd",1.5,,\n8,Rue d\u2019Or\n',
    "other order and an index": ',size,id,name\n0,1.5,007,"Café, Süd"\n1,NA,8,Rue d\u2019Or\n',
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_reads_as_the_clean_file(form):
    table = read(SAVED_FORMS[form])
    assert table.text("id").to_list() == ["007", "8"]
    assert table.text("name").to_list() == ["Café, Süd", "Rue d\u2019Or"]
    assert table.numbers("size").to_list() == [row.number("size") for row in table.rows()] == [1.5, None]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "x.csv: the file is empty"),
        ("key,name\n1,a", "x.csv, line 1: no column id; the header has: key, name"),
        ("id,name,ID\n", "line 1: the column id is there twice"),
        ("id,size\n1,2\n2,1,5\n", "line 3: 3 values under 2 column names"),
        ('id,name\n1,a\n2,"b\n3,c\n', "line 3: a quote opens here and is never closed"),
        (b"PK\x03\x04...", "save it as CSV"),
        (b"id,name\n1,a\x00b\n2,c", "x.csv, line 2: not text"),
        (CLEAN.encode().replace(b"007", b"0\x007"), "line 2: not text"),
        (CLEAN.encode("utf-16")[:-1], "not valid UTF-16"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_lines_are_counted_past_titles_blanks_and_values_of_several_lines():
    table = read('Title\n\nid,name,size\n1,"two\nlines",1\n\n2,5" pipe,big\n')
    assert table.text("name").to_list() == ["two\nlines", '5" pipe']
    with pytest.raises(InputError, match=r"x\.csv, line 7: size 'big' is not a number"):
        table.numbers("size")
    assert table.numbers("size", strict=False).to_list() == [1, None]


def test_a_long_file_that_turns_irregular_loses_no_row_and_keeps_its_line_numbers():
    regular = "".join(f"{number},{'x' * 100}\n" for number in range(45_000))
    table = read(f'id,name\n{regular}45000, "a,b"\n45001,c\n')
    assert table.integers("id").to_list() == list(range(45_002))
    assert table.lines.to_list() == list(range(2, 45_004))
    assert table.text("name")[45_000] == "a,b"


def test_a_columns_own_name_wins_over_its_aliases_and_absent_columns_are_blank():
    table = read("Bus No.,label,name,colour\n1,a,b,red", aliases={"bus no.": "id", "label": "name"})
    assert table.frame.rows() == [("1", "b", None)]
    assert (table.present, table.unknown) == ({"id", "name"}, ("colour",))


def test_a_point_is_not_taken_for_decimal_where_it_may_mark_thousands():
    with pytest.raises(InputError, match=r"line 2: size '1\.260' could be in thousands"):
        next(read("id;size\n1;1.260\n2;300").rows()).number("size")
    for content in ("id;size\n1;1.260\n2;0.5", "id,size\n1,1.260"):
        assert next(read(content).rows()).number("size") == 1.26
    assert next(read("id;size\n1;51.750").rows()).small_number("size") == 51.75


def test_the_limit_on_rows_is_exact():
    assert len(read("id\n1\n2\n", max_rows=2)) == 2
    with pytest.raises(InputError, match="more than 2 rows"):
        read("id\n1\n2\n3", max_rows=2)


@given(
    st.lists(st.tuples(*[st.text('ab é,;"\t\n^x', max_size=5)] * 2), max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_a_csv_writer_writes_is_read_back(rows, separator, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([("id", "name"), *rows])
    expected = [(one.strip() or None, other.strip() or None, None) for one, other in rows if (one + other).strip()]
    assert read(text.getvalue()).frame.rows() == expected


@given(st.sampled_from([b"", b"id,size\n", b"\xff\xfe"]), st.binary() | st.text('1,.:;/-"\n e').map(str.encode))
def test_any_bytes_give_a_table_or_an_input_error(start, rest):
    with contextlib.suppress(InputError):
        table = read(start + rest)
        for values in (table.numbers, table.integers, table.times, table.dates):
            assert len(values("id", strict=False)) == len(table)
