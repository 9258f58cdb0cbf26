import pytest

from reblock.model.decoding import decode, decode_unicode, is_guessed
from reblock.model.errors import InputError


def stops(names):
    return "stop_id,stop_name\n" + "".join(f"{number},{name}\n" for number, name in enumerate(names.split(", ")))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Łódź Północ, Rondo"),
        ("cp1250", "Náměstí Míru, Hlavní nádraží, Křižíkova"),
        ("cp1251", "Вокзал, Площадь Ленина"),
        ("cp1252", "Südbahnhof, Königstraße, Rue d\u2019Or"),
        ("cp1253", "Σύνταγμα, Ομόνοια"),
        ("cp932", "東京駅, 新宿駅西口, 市役所前"),
        ("gbk", "北京站, 人民广场"),
    ],
)
def test_a_code_page_is_recognised_but_refused_where_no_guess_will_do(encoding, names):
    text, found = decode(stops(names).encode(encoding), "stops.txt")
    assert text == stops(names)
    assert is_guessed(found)
    with pytest.raises(InputError, match=r"stops\.txt: it is not UTF-8, but perhaps .*; save it as UTF-8"):
        decode_unicode(stops(names).encode(encoding), "stops.txt")


@pytest.mark.parametrize(
    "text", ["", stops("A+AGEAYgBj-, ~{<:Ky2;S{#,~}"), stops("Rondo, " * 40_000 + "Łódź")], ids=len
)
def test_utf_8_is_never_taken_for_anything_else(text):
    assert decode_unicode(text.encode(), "stops.txt") == text


def test_the_end_of_file_mark_of_dos_is_dropped():
    assert decode_unicode(b"id\r\n1\r\n\x1a", "x.csv") == "id\n1\n"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1252", "Étoile Bourse,Université,Hœnheim Gare,République"), ("cp932", "東京駅,新宿三丁目,渋谷,表参道")],
)
def test_accents_that_come_late_in_a_long_table_decide_its_code_page(encoding, names):
    rows = [*(f"Stop {number}" for number in range(3000)), *names.split(",") * 5]
    text = "".join(f"{number},{name},50.1\n" for number, name in enumerate(rows))
    assert decode(text.encode(encoding), "stops.txt")[0] == text
