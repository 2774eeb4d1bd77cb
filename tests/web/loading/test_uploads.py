import pytest

from tests.web.loading.filling import Upload
from tests.web.sample import MARKUP, Visitor


@pytest.fixture
def person(new_app, lite):
    return Visitor(new_app(lite.location))


def test_a_proposal_with_no_question_shows_its_yield_at_once(person, lite):
    upload = Upload(person, "spname,TLENMM_FL,Total len in\ngag,,20\ngag,,30")
    assert "would yield 2 fish: 2 with a length" in upload.text
    assert lite.rows("SELECT * FROM catch") == []
    upload.tick("as_proposed", on=False).preview()
    assert not upload.can_load
    upload.tick("as_proposed").preview()
    upload.load()
    assert lite.column("SELECT tl_mm FROM catch ORDER BY 1") == [508, 762]


def test_a_question_shows_its_values_and_keeps_half_an_answer(person, lite):
    upload = Upload(person, "species,Len\n710,54\n710,60")
    assert 'Len --map "Len=TYPE_UNIT" 54, 60 The file does not say which' in upload.text
    upload.fill("answer-0-TYPE", "fl").preview()
    upload.fill("answer-0-UNIT", "cm").code("710", "sablefish").preview()
    upload.load()
    assert lite.rows("SELECT species, fl_mm FROM catch ORDER BY 2") == [
        ("sablefish", 540),
        ("sablefish", 600),
    ]


def test_each_unknown_code_can_be_given_a_meaning(person, lite):
    rows = "".join(f"gag,{500 + n},{code}\n" for n, code in enumerate("112229"))
    upload = Upload(person, f"species,tl_mm,Sex\n{rows}")
    assert "2 , in 3 rows" in upload.text
    said = upload.code("1", "male").preview()
    assert "4 rows: 4, 5, 6, 7" in said
    assert not upload.can_load
    upload.code("2", "female").code("9", "(blank)").tick("as_proposed").preview()
    upload.load()
    assert lite.column("SELECT sex FROM catch ORDER BY tl_mm") == [
        *["male"] * 2,
        *["female"] * 3,
        None,
    ]
    assert "As proposed: female" in Upload(person, "species,tl_mm,Sex\ngag,400,2").text


def test_the_codes_chosen_for_a_column_go_when_it_is_not_read(person):
    upload = Upload(person, "species,tl_mm,Sex\ngag,500,1\ngag,510,1")
    upload.code("1", "male").preview()
    assert "would yield 2 fish" in upload.column("Sex", "ignore").preview()


def test_an_unread_column_is_kept_as_the_labs_own(person, lite):
    upload = Upload(person, f'species,tl_mm,"Liver\n(g)",UNIQUE\ngag,500,12.5,{MARKUP}')
    assert MARKUP[:9] not in upload.html
    said = upload.column("Liver (g)", "(keep)").preview()
    assert "would yield 1 fish" in said
    assert "another name under Columns" in upload.column("UNIQUE", "(keep)").preview()
    upload.column("Liver (g)", "(keep)")
    upload._form.sent[upload._form.sent.index(["kept", "UNIQUE"]) + 1][1] = "serial"
    assert "--" not in upload.preview()
    upload.load()
    assert lite.rows("SELECT liver_g, serial FROM catch") == [(12.5, MARKUP)]


def test_faults_of_one_kind_share_a_line(person):
    rows = "".join(f"gag,{n}x0,{-5 if n % 8 == 1 else 900}\n" for n in range(1, 41))
    said = Upload(person, f"species,tl_mm,weight_g\n{rows}").text
    assert said.count("is not a number") == 1
    assert "tl_mm 40 rows: 2, 3, 4, 5, 6, …" in said
    assert "weight_g 5 rows: 2, 10, 18" in said
    assert "--" not in said


def test_a_wrong_answer_that_was_remembered_can_be_replaced(person, lite):
    sheet = "species,Len\ngag,20\ngag,30"
    upload = Upload(person, sheet).fill("answer-0-TYPE", "tl").fill("answer-0-UNIT", "cm")
    upload.preview()
    upload.load()
    lite.undo(1)
    (upload := Upload(person, sheet)).column("Len", "tl_in").preview()
    upload.load()
    Upload(person, "species,Len\ngag,25").load()
    assert lite.column("SELECT tl_mm FROM catch ORDER BY 1") == [508, 635, 762]


@pytest.mark.parametrize("content", [b"", b"species,tl_mm\n", b"\x00\x01\x02", b"PK\x03\x04x"])
def test_a_file_with_nothing_to_load_is_answered_in_words(person, content):
    said = Upload(person, content).text
    assert "cannot be loaded yet" in said or "Of 0 rows" in said


def test_a_question_with_no_choices_is_answered_by_a_tick(person):
    upload = Upload(person, "species,tl_mm,Antall\ngag,400,1.5\ngag,410,2.25\ngag,420,0.5")
    assert not upload.can_load
    assert "would yield 3 fish" in upload.tick("answer-0-(agreed)").preview()


def test_a_loads_findings_are_linked(person):
    upload = Upload(person, "species,fl_mm,tl_mm\ngag,600,500")
    assert "See it" not in upload.text
    upload.load()
    assert "See it" in upload.text
