import pytest


def test_a_species_is_known_by_any_of_its_names(db):
    db.enter(catch="fish_id,species\n1,RED  SNAPPER\n2,rs\n3,Lutjanus campechanus")
    assert db.column("SELECT DISTINCT species FROM fish") == ["red snapper"]


def test_an_unknown_species_is_added_with_its_near_miss(db):
    report = db.enter(catch="fish_id,species\n1,red snaper\n2,Red Snaper")
    assert report.files[0].notices == (
        'new species added: "red snaper" (is it a slip for "red snapper"?).',
    )
    assert db.column("SELECT DISTINCT species FROM fish") == ["red snaper"]


def test_a_lab_adds_codes_and_species_in_the_same_load_as_their_use(db):
    db.enter(
        catch="species,disposition,bait\nSG,9,eel",
        codes="list,code,letter,counts_as\ndisposition,donated,9,kept\nbait,eel,,",
        species="species,scientific_name,species_code\nsnowy grouper,Hyporthodus niveatus,SG",
    )
    assert db.rows("SELECT species, disposition, outcome, bait FROM catch") == [
        ("snowy grouper", "donated", "harvested", "eel")
    ]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("colour,red,,", "is not a code list"),
        ("disposition,donated,,", "counts_as"),
        ("disposition,donated,,given", "is not a code for disposition"),
        ("disposition,donated,3,kept", 'already stands for the disposition "kept to eat"'),
        ("fate,emigrated,,died", "would change what"),
    ],
)
def test_a_code_that_would_mislead_is_refused(lite, row, said):
    assert said in lite.refusal(codes=f"list,code,letter,counts_as\n{row}")
