import json

import pytest

import mortdb
from mortdb.reading.opening import Opening
from mortdb.reading.options import LoadOptions
from tests.lab import write


def kind_of(name, header):
    opening = Opening([LoadOptions()])
    opening.open([write(name, header)])
    if opening.faults:
        raise mortdb.InputError(opening.faults)
    return opening.files[0].layouts[0].kind.name


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("trip_id,date,region,fleet,duration_h", "trips"),
        ("trip_id,station_no,depth_m", "stations"),
        ("trip_id,station_no,angler,rig_no,hook_type,offset,start_time", "rigs"),
        ("date,species,tl_mm,tag", "catch"),
        ("species,age,count", "catch"),
        ("fish_id,date,species,tl_mm,annuli,edge", "catch"),
        ("fish_id,date,species,transmitter", "catch"),
        ("tag,species,date,recapture_date", "catch"),
        ("tag,date,tl_mm,disposition", "recaptures"),
        ("tag,date,species,tag_removed", "recaptures"),
        ("fish_id,species,reader,annuli", "ages"),
        ("fish_id,reader1,reader2", "ages"),
        ("fish_id,species,reader,annuli,comments", "ages"),
        ("tag,year,month,day,disposition", "recaptures"),
        ("fish_id,date,fate", "fates"),
        ("receiver,site,position,role,deployed_at,recovered_at", "deployments"),
        ("transmitter,site,latitude,longitude,start_date,end_date", "reference-tags"),
        ("species,sector,start_date,min_tl_in", "size-limits"),
        ("region,trip_type,trips", "effort"),
        ("depth_min_ft,depth_max_ft,area_km2", "habitat"),
        ("list,code,letter", "codes"),
        ("common_name,scientific_name", "species"),
    ],
)
def test_headers_tell_the_kind(header, kind):
    assert kind_of("sheet1.csv", header) == kind


def test_the_file_name_breaks_a_tie_but_does_not_overrule_headers():
    assert kind_of("TagReturns.csv", "tag,date,species,tl_mm") == "recaptures"
    assert kind_of("otoliths.csv", "fish_id,date,species,tl_mm,annuli") == "catch"


@pytest.mark.parametrize(
    ("name", "header", "said"),
    [
        ("releases.csv", "tag,date,tl_mm", "--set species=VALUE"),
        ("sheet1.csv", "trip_id,date,tl_mm,count", "--as catch"),
        ("recaptures.csv", "tag,date,species,vessel", "--as recaptures"),
        ("sheet1.csv", "Logger,Channel,Volts", "fit no kind"),
    ],
)
def test_doubt_is_put_to_the_user(name, header, said):
    with pytest.raises(mortdb.InputError, match=said):
        kind_of(name, header)


@pytest.mark.parametrize(
    "header",
    ["length", "length_mm", "TL", "weight", "Depth (furlongs)", "Age (months)", "Long (rad)"],
)
def test_a_unit_is_never_guessed(lite, header):
    message = lite.refusal(catch=f"species,{header}\ngag,21")
    assert f'column "{header}"' in message
    assert f'--map "{header}=' in message


def test_map_set_and_ignore(lite):
    options = {"mapping": {"LEN": "fl_in", "Depth": "ignore"}, "constants": {"species": "RS"}}
    lite.enter(options, sheet="Fish #,Len,Depth\nA1,21,30")
    assert lite.rows("SELECT species, fl_mm, depth_m FROM catch") == [("red snapper", 533.4, None)]


def test_set_fills_blanks_and_overwrites_nothing(lite):
    lite.enter({"constants": {"site": "Tank"}}, catch="fish_id,species,site\n1,gag,Reef\n2,gag,")
    assert lite.column("SELECT site FROM catch ORDER BY fish_id") == ["Reef", "Tank"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"mapping": {"Absent": "site"}}, "not there"),
        ({"mapping": {"x": "tl_mn"}}, 'Did you mean "tl_mm"'),
        ({"constants": {"sectr": "commercial"}}, 'Did you mean "sector"'),
        ({"constants": {"sex": "Q"}}, 'column "--set sex": "Q"'),
    ],
)
def test_an_option_that_cannot_apply_is_refused(lite, options, said):
    assert said in lite.refusal(options, catch="fish_id,species,x\nA1,gag,1")


def test_two_columns_for_one_value_are_refused(lite):
    assert '--map "tl_in=ignore"' in lite.refusal(catch="species,tl_mm,tl_in\ngag,508,21")


def test_a_repeated_header_is_one_column_unless_its_values_differ(lite):
    lite.enter(catch="species,species_code,tl_mm,TL (mm)\ngag,GG,500,500\ngag,,,510")
    assert lite.column("SELECT tl_mm FROM catch ORDER BY 1") == [500, 510]
    assert "differ in row 2" in lite.refusal(more="species,tl_mm,tl_mm\ngag,500,505")


def test_a_mapped_column_outranks_one_that_is_merely_recognised(lite):
    lite.enter({"mapping": {"Final": "tl_mm"}}, catch="species,tl_mm,Final\ngag,500,505")
    assert lite.column("SELECT tl_mm FROM catch") == [505]


def test_units_may_stand_on_the_line_below(lite):
    lite.enter(catch="species,TL,weight_kg\n-,(in),kg\ngag,20,1.7")
    assert lite.rows("SELECT tl_mm, weight_g, source_row_no FROM catch") == [(508, 1700, 3)]


def test_unknown_columns_are_listed_and_kept_with_the_value_as_typed(db):
    report = db.enter(catch="species,TL (in),Moon,,notes,Remarks\nGG,20,full,7,a,b")
    assert '"Moon", "column 4", "Remarks"' in report.files[0].notices[0]
    (cells,) = db.column("SELECT cells FROM catch JOIN source_row ON id = catch.source_id")
    assert json.loads(cells) == {
        "species": "GG",
        "TL (in)": "20",
        "Moon": "full",
        "column 4": "7",
        "notes": "a",
        "Remarks": "b",
    }
