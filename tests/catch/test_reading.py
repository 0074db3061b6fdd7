import polars as pl
import pytest

from onaga.resources.surveys.deliveries import Remarks
from onaga.resources.surveys.records import read_fisher_reports, read_purchases, read_unreported_ratios
from onaga.resources.surveys.species_key import read_species_key
from onaga.schemas.errors import DataError
from onaga.schemas.settings.source import TableSource
from onaga.schemas.settings.survey import SAMOA_REGIONS, FisherReports, Records
from tests.catch.cases import LB, read

INTERVIEWS = "INTERVIEW_PK,SAMPLE_DATE,PORT_FK,TYPE_OF_DAY,METHOD_FK,CHARTER_F,VESSEL_ID,TOT_EST_KGS\n"
FIRST, SECOND, THIRD = (f"{n},2020-01-0{n},1,WD,2,F,Secret {n},{n}0\n" for n in (1, 2, 3))
LINES = "INTERVIEW_FK,SPECIES_FK,EST_KGS\n"
LOG = "SAMPLE_DATE,PORT_FK,TYPE_OF_DAY,METHOD_FK,CHARTER_F,FISHED\n"
EXPORT = (
    "INTERVIEW_PK,CATCH_PK,SIZE_PK,SAMPLE_DATE,ISLAND_NAME,AREA_FK,METHOD_FK,VESSEL_REGIST_NO,TOT_EST_LBS,"
    "SPECIES_FK,COMMON_NAME,COMMON_NAME,EST_LBS,NUM_KEPT,LEN_MM\n"
)
FISH = (
    "20160101001,1,1,2016-01-01,Tutuila,2,4,AS-1,30,247,Jobfish,Jobfish,10,3,410\n"
    "20160101001,1,2,2016-01-01,Tutuila,2,4,AS-1,30,247,Jobfish,Jobfish,10,3,410\n"
    "20160101001,1,3,2016-01-01,Tutuila,2,4,AS-1,30,247,Jobfish,Jobfish,10,3,520\n"
    "20160101001,2,NULL,2016-01-01,Tutuila,2,4,AS-1,30,247,Jobfish,Jobfish,10,3,NULL\n"
    "20160101001,3,NULL,2016-01-01,Tutuila,2,4,AS-1,30,110,Jacks,Jacks,10,0,NULL\n"
    "201601020012,NULL,NULL,1111-01-02,Manu'a,99,4,NULL,12,NULL,NULL,NULL,NULL,NULL,NULL\n"
)


def test_the_samoan_export_counts_each_line_once_and_each_fish_once(tmp_path):
    found, _ = read(tmp_path, {"a.csv": EXPORT + FISH}, layout="american-samoa", regions=SAMOA_REGIONS)
    assert found["interviews"]["region", "year"].rows() == [("tutuila", 2016), ("manua", 1111)]
    assert found["catch_lines"]["species_code"].to_list() == ["110", "247", "247"]
    assert found["catch_lines"]["catch_kg"].sum() == pytest.approx(30 * LB)
    assert sorted(found["measured_fish"]["length_mm"]) == [410, 410, 520]


def test_a_later_export_in_centimetres_may_overlap_an_earlier_one(tmp_path):
    later = (EXPORT + FISH).replace("LEN_MM", "LEN_CM").replace(",410\n", ",41\n").replace(",520\n", ",52\n")
    found, remarks = read(tmp_path, {"a.csv": EXPORT + FISH + FISH, "b.csv": later}, layout="american-samoa")
    assert [found[name].height for name in ("interviews", "catch_lines", "measured_fish")] == [2, 3, 3]
    assert remarks.repeats


def test_an_area_places_an_interview_before_its_island_does(tmp_path):
    regions = {"tutuila": {}, "banks": {"areas": ["1-4"]}}
    found, remarks = read(tmp_path, {"a.csv": EXPORT + FISH}, layout="american-samoa", regions=regions)
    assert found["interviews"]["region"].to_list() == ["banks", "other"]
    assert "1 interview(s) match no region" in str(remarks.flaws[0])


def test_two_weights_for_one_line_of_the_export_are_an_error(tmp_path):
    with pytest.raises(DataError, match=r"row 4, column 'EST_LBS'.*row 2 are for the same catch line"):
        read(tmp_path, {"a.csv": EXPORT + FISH.replace("10,3,520", "11,3,520")}, layout="american-samoa")


def test_overlapping_deliveries_count_once_but_alike_rows_of_one_file_all_count(tmp_path):
    trips = "2020-01-02,1,WD,2,F,Y\n" * 2
    files = {
        "interviews_1.csv": INTERVIEWS + FIRST + SECOND,
        "interviews_2.csv": INTERVIEWS + THIRD + SECOND,
        "lines_1.csv": LINES + "1,7,10\n2,7,8\n2,7,8\n2,9,4\n",
        "lines_2.csv": LINES + "2,9,4\n2,7,8\n2,7,8\n3,7,30\n",
        "log_1.csv": LOG + trips,
        "log_2.csv": LOG + trips + "2020-01-03,1,WD,2,F,Y\n",
    }
    found, remarks = read(tmp_path, files)
    assert found["interviews"]["total_kg"].sum() == found["catch_lines"]["catch_kg"].sum() == 60
    assert found["boat_log"].height == 3
    assert len(remarks.repeats) == 3


def test_deliveries_pasted_into_one_file_count_once(tmp_path):
    lines = LINES + "1,7,5\n1,7,5\n" + "2,7,8\n2,7,8\n2,9,4\n" * 2
    found, _ = read(tmp_path, {"interviews.csv": INTERVIEWS + FIRST + SECOND * 2, "lines.csv": lines})
    assert found["interviews"]["total_kg"].sum() == found["catch_lines"]["catch_kg"].sum() == 30


def test_a_repeated_line_with_a_key_counts_once_and_is_reported(tmp_path):
    lines = "CATCH_PK," + LINES + "1,1,7,5\n2,1,7,5\n2,1,7,5\n"
    found, remarks = read(tmp_path, {"interviews.csv": INTERVIEWS + FIRST, "lines.csv": lines})
    assert found["catch_lines"]["catch_kg"].sum() == 10
    assert remarks.repeats == [f"1 catch line(s) are repeated within {tmp_path.name}/lines.csv"]


@pytest.mark.parametrize(
    ("codes", "fished"),
    [("Y n U 1 F", [True, False, None, None, None]), ("TRUE FALSE NA", [True, False, None])],
)
def test_beside_y_and_n_any_other_code_leaves_fishing_unknown(tmp_path, codes, fished):
    log = LOG + "".join(f"2020-01-02,1,WD,2,F,{code}\n" for code in codes.split())
    assert read(tmp_path, {"log.csv": log})[0]["boat_log"]["fished"].to_list() == fished


def test_a_repeated_interview_keeps_alike_lines_that_its_total_needs(tmp_path):
    found, _ = read(
        tmp_path, {"interviews.csv": INTERVIEWS + FIRST * 2, "lines.csv": LINES + "1,7,5\n1,7,5\n"}
    )
    assert found["catch_lines"]["catch_kg"].sum() == 10


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"a.csv": INTERVIEWS + FIRST + FIRST.replace("Secret 1", "Secret 2")},
            r"a.csv, row 3, column 'VESSEL_ID': This row and row 2 are for the same interview",
        ),
        (
            {"a.csv": INTERVIEWS + FIRST + SECOND, "b.csv": INTERVIEWS + SECOND.replace(",20\n", ",21\n")},
            r"b.csv, row 2, column 'TOT_EST_KGS': This interview is also in .*a.csv, row 3",
        ),
        ({"a.csv": LINES + "1,7,10\n", "b.csv": LINES + "1,7,10\n1,8,2\n"}, "interview's catch is also in"),
        ({"a.csv": INTERVIEWS.replace("TOT_EST_KGS", "KILOS") + FIRST}, r"`total_<unit>`.* is missing"),
        ({"a.csv": LOG.replace("FISHED", "WENT") + "2020-01-02,1,WD,2,F,Y\n"}, "`fished`.* is missing"),
        (
            {"a.csv": INTERVIEWS + FIRST.replace("WD", "Tuesday")},
            "row 2, column 'TYPE_OF_DAY'.* not a type of day",
        ),
        ({"a.csv": LOG + "2020-01-02,1,WD,2,F,Hunggan\n"}, "column 'FISHED': No row says whether"),
        ({"a.csv": LINES + "1,7,-3\n"}, "row 2, column 'EST_KGS'.* negative"),
        ({"a.csv": "SPC_PK,SPECIES_FK,LBS_CAUGHT\nQ2019,7,3\n"}, "not the key of a yearly boat or shore"),
        ({"a.csv": "colour,size\nred,3\n"}, "No file here has the columns"),
    ],
)
def test_bad_deliveries_are_refused_without_naming_a_vessel(tmp_path, files, message):
    with pytest.raises(DataError, match=message) as refusal:
        read(tmp_path, files)
    assert "Secret" not in str(refusal.value)


def test_one_mapping_of_columns_serves_a_folder_and_a_mistyped_one_is_refused(tmp_path):
    files = {"a.csv": INTERVIEWS.replace("VESSEL_ID", "BOAT") + FIRST, "b.csv": LINES + "1,7,10\n"}
    assert read(tmp_path, files, columns={"vessel": "BOAT"})[0]["interviews"]["vessel"].item() == "Secret 1"
    with pytest.raises(DataError, match="takes `vessel` from 'BAOT'"):
        read(tmp_path, columns={"vessel": "BAOT"})


def test_whatever_is_not_read_or_not_whole_is_named(tmp_path):
    (tmp_path / "2021").mkdir()
    files = {
        "a.csv": INTERVIEWS + FIRST,
        "b.csv": LINES + "9,7,10\n",
        "notes.txt": "",
        "2021/c.csv": INTERVIEWS,
    }
    found, remarks = read(tmp_path, files)
    unread = found["survey_files"].filter(pl.col("holds").is_null())["file"]
    assert sorted(unread) == [f"{tmp_path.name}/2021/", f"{tmp_path.name}/notes.txt"]
    assert list(map(str, remarks.flaws)) == [
        f"1 catch line(s) belong to no interview, and are not used (first: {tmp_path.name}/b.csv, row 2)"
    ]


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (
            "SPC_PK,SPECIES_FK,LBS_CAUGHT,VAR_LBS_CAUGHT\nY201901000400200247WENG,247,100,400\n",
            ("manua", 2019, "2/WE/N/4", "4"),
        ),
        (
            "SPC_PK,SPECIES_FK,EXP_LBS,VAR_EXP_LBS\n0372CYN1230247,247,100,400\n",
            ("shore", 2019, "3/1/N/23", "23"),
        ),
        (
            "DATA_YEAR,ISLAND,TYPE_OF_DAY,METHOD_FK,SPECIES_FK,EXP_LBS,VAR_EXP_LBS\n2024,Manu’a,WD,4,247,100,400\n",
            ("manua", 2024, "Manu’a/WD//4", "4"),
        ),
    ],
)
def test_expansions_made_elsewhere(tmp_path, text, row):
    regions = SAMOA_REGIONS | {"shore": {"routes": [3]}}
    rows = read(tmp_path, {"a.csv": text}, layout="american-samoa", regions=regions)[0]["supplied_expansion"]
    assert rows["region", "year", "stratum", "method"].rows() == [row]
    assert rows["catch_kg", "variance_kg2"].row(0) == pytest.approx((100 * LB, 400 * LB**2))


def test_two_different_expansions_of_one_year_are_not_added(tmp_path):
    files = {
        "a.csv": "SPC_PK,SPECIES_FK,LBS_CAUGHT\nY202101000400100247WENG,247,100\n",
        "b.csv": "DATA_YEAR,SPECIES_FK,EXP_LBS\n2021,247,120\n2022,247,90\n",
    }
    with pytest.raises(DataError, match="year's expansion is also in"):
        read(tmp_path, files, layout="american-samoa")


@pytest.mark.parametrize(
    "text",
    [
        "SPECIES_FK,role,member_of\n110,group,\n111,bmus,110 200\n112,other_member,0110\n",
        "SPECIES_PK,complex,Jacks_110,Bottomfishes_200\n110,,1,0\n111,BMUS,1,1\n112,,1,0\n",
        "species_code,complex,group_code\n111,bmus,110\n111,bmus,200\n112,,110\n",
    ],
)
def test_species_keys_in_each_layout(tmp_path, text):
    (tmp_path / "key.csv").write_text(text)
    key, members = read_species_key(tmp_path, TableSource(file="key.csv"))
    assert members.rows() == [("110", "111"), ("110", "112"), ("200", "111")]
    expected = [("110", True, None), ("111", False, "bmus"), ("112", False, None), ("200", True, None)]
    assert key.sort("species_code")["species_code", "is_group", "complexes"].rows() == expected


def test_purchases_in_two_files_count_once_unless_they_are_to_be_added(tmp_path):
    text = "INVOICE_DATE,SPECIES_FK,LBS_BOUGHT,RESALE_F\n2020-01-13,7,10,F\n2020-01-13,7,10,\n"
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(text)
    for overlap, rows in (("once", 2), ("add", 4)):
        assert (
            read_purchases(tmp_path, Records(files=["a.csv", "b.csv"], overlap=overlap), Remarks()).height
            == rows
        )


def test_fisher_reports_get_a_fishing_year_an_area_class_and_the_larger_weight(tmp_path):
    (tmp_path / "frs.csv").write_text(
        "LICENSE,FISHED,FYEAR,AREA,SUBAREA,SPECIES,LBS,LBS_SOLD\n"
        "1,2019-06-30,2019,331,,19,10,12\n1,2019-07-01,2019,16123,C,19,NULL,5\n"
        "0,2019-07-01,2020,16123,A,19,7,\n2,2020-06-30,2020,16123,,19,,\n2,2020-06-30,2020,9999,,19,1,1\n"
    )
    settings = FisherReports(files=["frs.csv"], main_areas=["100-699"], outside_areas=["10000-19999"])
    rows = read_fisher_reports(tmp_path, settings, remarks := Remarks())
    assert rows["fishing_year"].to_list() == [2019, 2020, 2020, 2020, 2020]
    assert rows["area_class"].to_list() == ["main", "main", "outside", "unknown", "unknown"]
    assert (rows["weight_kg"] / LB).to_list() == pytest.approx([12, 5, 7, 0, 1])
    assert "frs.csv, row 3" in str(remarks.flaws[0])


def test_unreported_ratios_go_by_name_however_it_is_spelt(tmp_path):
    settings, source = FisherReports(files=["frs.csv"], main_areas=[100]), TableSource(file="r.csv")
    (tmp_path / "r.csv").write_text("year,species,ratio\n2000,ʻŌpakapaka,2\n2000,Ehu,1\n", encoding="utf-8")
    assert read_unreported_ratios(tmp_path, source, settings).rows() == [
        (2000, "19", 2),
        (2000, "21", 1),
        (2000, "36", 1),
    ]
    (tmp_path / "r.csv").write_text("year,species,ratio\n2000,opaka,2\n")
    with pytest.raises(DataError, match="neither a species code nor a name"):
        read_unreported_ratios(tmp_path, source, settings)
