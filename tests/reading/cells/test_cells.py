import pytest


def read(lab, header, cells, column, **options):
    lines = [f'F{n},gag,"{cell}"' for n, cell in enumerate(cells)]
    report = lab.enter(options, catch="\n".join([f"fish_id,species,{header}", *lines]))
    return lab.column(f"SELECT {column} FROM catch ORDER BY fish_id"), report.files[0].notices


@pytest.mark.parametrize(
    ("header", "cell", "column", "stored"),
    [
        ("TL (in)", "20", "tl_mm", 508),
        ("Fork Length [cm]", "50,8", "fl_mm", 508),
        ("weight_lbs", "2", "weight_g", 907.18474),
        ("weight_g", "12,345.5", "weight_g", 12345.5),
        ("weight_g", "12.345,5", "weight_g", 12345.5),
        ("weight_g", "12 345", "weight_g", 12345),
        ("weight_kg", "1.234", "weight_g", 1234),
        ("depth_ft", "50", "depth_m", 15.24),
        ("depth_fathoms", "10", "depth_m", 18.288),
        ("Long", "\u221288.5", "longitude", -88.5),
        ("anglers", "1,200", "anglers", 1200),
        ("year", "2021.0", "year", 2021),
        ("date", "14-Jun-2021", "date", "2021-06-14"),
        ("date", "June 14th, 2021", "date", "2021-06-14"),
        ("date", "14JUN2021", "date", "2021-06-14"),
        ("date", "20210614", "date", "2021-06-14"),
        ("date", "6/14/2021 8:05 PM", "date", "2021-06-14"),
        ("date", "6/14/68", "date", "1968-06-14"),
        ("date", "05/05/2021", "date", "2021-05-05"),
        ("start_time", "12:05 am", "start_time", "00:05:00"),
        ("start_time", "1330", "start_time", "13:30:00"),
        ("Hook Position", "u", "hook_position", "gut"),
        ("sex", "u", "sex", "undetermined"),
        ("hook_type", "j hook", "hook_type", "J-hook"),
        ("tissue_vial", "'007", "tissue_vial", "007"),
        ("hook_size", "6/0", "hook_size", "6/0"),
        ("disposition", "3.0", "disposition", "kept to eat"),
        ("barotrauma", "SB", "barotrauma", "bladder inflated; stomach everted"),
        ("barotrauma", "pop-eye, X", "barotrauma", "external bleeding; pop-eye"),
        ("barotrauma", "none", "barotrauma", "none"),
        ("tl_mm", "N/A", "tl_mm", None),
        ("tl_mm", "-999", "tl_mm", None),
        ("longitude", "-99", "longitude", -99),
        ("date", "unknown", "date", None),
        ("bottom_type", "unknown", "bottom_type", "unknown"),
        ("tl_in", "21 1/2", "tl_mm", 546.1),
        ("tl_in", "21\u00bd", "tl_mm", 546.1),
        ("lat", "29 54.3", "latitude", 29.905),
        ("lat", "S29-54.3", "latitude", -29.905),
        ("lat", "29\u00b054\u203218\u2033N", "latitude", 29.905),
        ("lat", "29d54m18s", "latitude", 29.905),
        ("lat", "2.9905E+01", "latitude", 29.905),
        ("tl_mm", "\uff15\uff10\uff18", "tl_mm", 508),
        ("lat", "29,905", "latitude", 29.905),
        ("lon", "087 30.0 W", "longitude", -87.5),
        ("Long (W)", "87.5", "longitude", -87.5),
        ("Long (W)", "-87.5", "longitude", -87.5),
        ("Lat (S)", "29.5", "latitude", -29.5),
        ("Lat_S", "29.5", "latitude", None),
        ("lat_ddmm", "2954.3", "latitude", 29.905),
        ("date", "44361", "date", "2021-06-14"),
        ("date", "44361.75", "date", "2021-06-14"),
        ("date", "14062021", "date", "2021-06-14"),
        ("date", "14/06/21", "date", "2021-06-14"),
        ("date", "Mon 14 June '21", "date", "2021-06-14"),
        ("date", "14 de junio de 2021", "date", "2021-06-14"),
        ("date", "1er ao\u00fbt 2021", "date", "2021-08-01"),
        ("date", "14JUN2021:08:05:00", "date", "2021-06-14"),
        ("Date (dd/mm/yyyy)", "03/04/2021", "date", "2021-04-03"),
        ("year", "98", "year", 1998),
        ("start_time", "1899-12-30 08:05:00", "start_time", "08:05:00"),
    ],
)
def test_spellings(lite, header, cell, column, stored):
    assert read(lite, header, [cell], column)[0] == [stored]


@pytest.mark.parametrize(
    ("header", "cell", "said"),
    [
        ("tl_mm", "5l0", "is not a number"),
        ("tl_mm", "inf", "is not a number"),
        ("tl_mm", "1_000", "is not a number"),
        ("tl_mm", "0", "is outside"),
        ("tl_mm", "-9", "is outside"),
        ("weight_kg", "1,234", "--decimal"),
        ("latitude", "29 64.3", "under 60 minutes"),
        ("latitude", "2954.3", "latitude_ddmm"),
        ("latitude", "87 10 W", "not a latitude"),
        ("latitude", "-29.5 N", "both negative and N"),
        ("Lat (ddmm.mm)", "29.543", "run together"),
        ("tl_in", "21 in", "is not a number"),
        ("annuli", "3.5", "whole number"),
        ("date", "2021-02-30", "not a real date"),
        ("date", "0021-02-03", "not a real date"),
        ("date", "03/04/2021", "--date-order dmy or --date-order mdy"),
        ("date", "21-06-14", "--date-order dmy or --date-order ymd"),
        ("date", "61421", "too large for a serial number"),
        ("date", "140621", "--date-order"),
        ("date", "01022021", "--date-order dmy or --date-order mdy"),
        ("date", "Jun-21", "not a date"),
        ("date", "2021", "column named year"),
        ("start_time", "25:00", "time of day"),
        ("tissue_vial", "6.12206E+11", "losing digits"),
        ("hook_size", "Jun-00", "turned into a date"),
        ("site", "#REF!", "error message"),
        ("sex", "X", "female (F); male (M)"),
        ("sex", "F?", "not a code for sex"),
        ("barotrauma", "BN", "both none and"),
        ("barotrauma", "BSIPX", "more than 4"),
        ("gill_bleeding", "maybe", "yes or no"),
    ],
)
def test_a_bad_cell_is_named_by_file_row_column_and_value(lite, header, cell, said):
    message = lite.refusal(catch=f'fish_id,species,{header}\nA1,gag,"{cell}"')
    assert f'catch.csv, row 2, column "{header}": "{cell}" ' in message
    assert said in message


def test_one_telling_date_settles_the_order_of_its_whole_column(lite):
    assert read(lite, "date", ["03/04/2021", "25/04/2021"], "date")[0] == [
        "2021-04-03",
        "2021-04-25",
    ]


def test_dates_that_may_have_the_year_first_are_asked_about(lite):
    assert "--date-order ymd" in lite.refusal(catch="species,date\ngag,21/06/14\ngag,21/07/02")


def test_a_serial_in_text_is_read_from_1900_with_a_notice_unless_told(lite):
    assert "--epoch 1904" in read(lite, "date", ["44361"], "date")[1][0]
    lite.undo(1)
    assert read(lite, "date", ["42899"], "date", epoch=1904) == (["2021-06-14"], ())


def test_look_alike_letters_are_read_as_codes_with_a_notice_but_names_are_left_alone(lite):
    cyrillic_em, cyrillic_name = "\u041c", "\u041c\u041e\u0420\u0415"
    report = lite.enter(
        catch=f"species,sex,region,site\ngag,{cyrillic_em},{cyrillic_name},{cyrillic_em}"
    )
    assert lite.rows("SELECT sex, region, site FROM catch") == [
        ("male", cyrillic_name, cyrillic_em)
    ]
    assert 'look-alike letters, read as "M"' in report.files[0].notices[0]


@pytest.mark.parametrize(
    ("cell", "timezone", "stored"),
    [
        ("2021-07-10 12:00 EDT", None, "16:00"),
        ("2021-07-10 12:00 Australia/Perth", None, "04:00"),
        ("2021-07-10 12:00", "UTC-5", "17:00"),
        ("2021-11-07 01:30 CST", "America/Chicago", "07:30"),
        ("44387.5", "America/Chicago", "17:00"),
    ],
)
def test_a_zone_in_the_cell_or_the_option(lite, cell, timezone, stored):
    lite.enter({"timezone": timezone}, deployments=f"receiver,deployed_at\n1,{cell}")
    assert lite.column("SELECT substr(deployed_at, 12, 5) FROM deployments") == [stored]


def test_an_abbreviation_that_names_several_zones_is_asked_about(lite):
    assert "--timezone" in lite.refusal(deployments="receiver,deployed_at\n1,2021-01-10 12:00 CST")


def test_a_catch_timed_in_utc_takes_the_local_date(lite):
    assert read(lite, "date", ["2021-06-15T02:00Z"], "date", timezone="America/Chicago")[0] == [
        "2021-06-14"
    ]


def test_a_column_in_two_orders_is_refused(lite):
    assert "row 3" in lite.refusal(catch="species,date\ngag,25/04/2021\ngag,04/25/2021")


def test_the_user_can_settle_dates_and_decimals(lite):
    sheet = 'species,date,weight_g\ngag,03/04/2021,"1,234"'
    lite.enter({"date_order": "mdy", "decimal": "comma"}, catch=sheet)
    assert lite.rows("SELECT date, weight_g FROM catch") == [("2021-03-04", 1.234)]


def test_other_columns_show_the_decimal_mark(lite):
    assert "--decimal" in lite.refusal(catch="species;weight_g\ngag;1.234")
    lite.enter(catch="species;tl_cm;weight_g\ngag;50,8;1.234")
    assert lite.column("SELECT weight_g FROM catch") == [1234]


@pytest.mark.parametrize(
    "sheet",
    [
        'species,weight_g\ngag,"1,700"',
        "species\tweight_g\ngag\t1,700\ngag\t950",
        "species;weight_g\ngag;1.700\ngag;950",
    ],
)
def test_thousands_are_told_by_the_unit_or_the_columns_other_numbers_with_a_notice(lite, sheet):
    assert "read as thousands" in lite.enter(catch=sheet).files[0].notices[0]
    assert lite.column("SELECT max(weight_g) FROM catch") == [1700]


@pytest.mark.parametrize(
    ("header", "cell", "stored", "said"),
    [
        ("fish_id", "\u04221", "\u04221", "look-alike"),
        ("fish_id", "123.0", "123.0", "ends in .0"),
        ("longitude", "87 30", 87.5, "longitude_west"),
    ],
)
def test_what_is_kept_as_typed_but_looks_wrong_gets_a_notice(lite, header, cell, stored, said):
    assert said in lite.enter(catch=f"species,{header}\ngag,{cell}").files[0].notices[0]
    assert lite.column(f"SELECT {header} FROM catch") == [stored]


def test_na_is_a_name_unless_the_file_uses_it_for_missing(lite):
    sites, notices = read(lite, "site", ["NA"], "site")
    assert sites == ["NA"]
    assert "kept as text" in notices[0]
    report = lite.enter(from_r="fish_id,species,site,tl_mm\nR1,gag,NA,NA")
    assert lite.column("SELECT site FROM catch WHERE fish_id = 'R1'") == [None]
    assert "read as blank" in report.files[0].notices[0]


@pytest.mark.parametrize("placeholder", ["NA", "none", "No tag", "-", "0"])
def test_a_placeholder_for_no_tag_does_not_make_all_fish_one(lite, placeholder):
    lite.enter(
        catch=f"date,species,tag\n2021-01-01,gag,{placeholder}\n2021-02-01,gag,{placeholder}"
    )
    assert lite.rows("SELECT count(DISTINCT fish_id), count(tag) FROM catch") == [(2, 0)]


def test_an_age_column_with_fractions_holds_fractional_ages(lite):
    report = lite.enter(catch="species,age\ngag,3\ngag,3.75")
    assert lite.rows("SELECT age, fractional_age FROM otolith_ages ORDER BY 2") == [
        (3, 3),
        (3, 3.75),
    ]
    assert "read as fractional_age" in report.files[0].notices[0]


def test_local_times_become_utc(lite):
    sheet = "receiver,deployed_at\n1,2021-01-10 12:00\n2,2021-07-10 12:00\n3,2021-07-10T12:00+02:00"
    lite.enter({"timezone": "America/Chicago"}, deployments=sheet)
    assert lite.column("SELECT deployed_at FROM deployments ORDER BY receiver") == [
        "2021-01-10 18:00:00", "2021-07-10 17:00:00", "2021-07-10 10:00:00",
    ]  # fmt: skip
    twice = "receiver,deployed_at\n4,2021-11-07 01:30"
    assert "clocks changed" in lite.refusal({"timezone": "America/Chicago"}, deployments=twice)
    assert "read as UTC" in lite.enter(deployments=twice).files[0].notices[0]
