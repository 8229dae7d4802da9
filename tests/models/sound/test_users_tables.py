"""Receivers, spectra and surveys as users have them. Levels are worked by hand from L = PWL − 20 log r − 8."""

import math

import pytest

import nearfield
from nearfield import InputError

SOURCE = {"x": 0, "y": 0, "power_level": 140}
ZONE = {"terrain": {"crs": "EPSG:6674", "axes": "gis"}}
PLATEAU = {"terrain": {"profile": [[-100, 17], [400, 17]]}}


@pytest.fixture
def run(tmp_path):
    def solved(content, keys):
        path = tmp_path / "table.csv"
        path.write_text(content, encoding="utf-8")
        return nearfield.run({"model": "propagation", "source": SOURCE} | keys(path)).summary

    return solved


def codes(summary):
    return [warning.code.partition(".")[2] for warning in summary["warnings"]]


@pytest.mark.parametrize(
    ("content", "more"),
    [
        ("X,Y,fid,id,name,height\n100,0,1,7,A,1.2", {}),
        ("name,x,y,lon,lat,height\nA,100,0,136.0011092,36,1.2", ZONE),
        ("X,Y,name,lon,lat,height\n136.0011092,36,A,136.0011092,36,1.2", ZONE),
        ("地点名,X,Y,標高,地上高\nA,100,0,0,1.2", {}),
        ("点名,X,Y,地盤高(T.P.m),予測高さ(GL+m)\nA,100,0,T.P.+0.0,1.2", {}),
        ("name,x,y,高さ(T.P.m)\nA,100,0,1.2", {}),
        ("name,x,y,Z (m a.s.l.)\nA,100,0,1.2", {}),
        ("地点名,緯度,経度,地上高\nA,北緯36度00分00.000秒,東経136度00分03.993秒,1.2", ZONE),
        ("name,lat,lon,height\nA,36°00′00″N,136°00′03.993″E,1.2", ZONE),
        ("name,緯度(度分秒),経度(度分秒),height\nA,360000,1360003.993,1.2", ZONE),
        ("name,x,y,height,ground,現況\nA,100,0,1.2,grass,住宅", {}),
        ("name,N,E,height,households\nA,0,100,1.2,4", {}),
        ("地点名,座標,,地上高\n,X,Y,(m)\nA,100,0,1.2\n\n※高さは地盤面から", {}),
    ],
)
def test_a_list_of_receivers(run, content, more):
    summary = run(content, lambda path: {"receivers": path} | more)
    (house,) = summary["receivers"]
    assert (house["name"], codes(summary)) == ("A", [])
    assert (house["x_m"], house["y_m"], house["elevation_m"]) == pytest.approx((100, 0, 1.2), abs=0.02)
    assert house["level_db"] == pytest.approx(92, abs=0.01)


def test_an_easting_is_east_whatever_the_axes(run):
    summary = run("name,easting,northing,height\nA,100,0,1", lambda p: {"receivers": p, "terrain": {"axes": "survey"}})
    assert (summary["receivers"][0]["x_m"], summary["receivers"][0]["y_m"]) == (0, 100)


@pytest.mark.parametrize(
    ("content", "more", "code"),
    [
        ("点名,X,Y,H\nA,100,0,25", PLATEAU, "h_taken_as_height"),
        ("点名,X,Y,高さ\nA,100,0,18.2", PLATEAU, "heights_follow_the_ground"),
        ("name,x,y,標高\nA,100,0,25", {}, "elevation_without_terrain"),
        ("name,x,y,高さ,予測高さ\nA,100,0,9,4", {}, "rival_column"),
        ("name,x,y,height\nA,100,0,120", {}, "far_above_the_ground"),
        ("name,x,y,標高,階高\nA,100,0,17,10.2", PLATEAU, "column_not_found"),
        ("name,x,y,地盤高,地上高\nA,100,0,40,1.2", PLATEAU, "ground_differs"),
        ("name,x,y,lon,lat,height\nA,0,100,136.0011092,36,1.2", ZONE, "positions_disagree"),
        ("name,x,y,height\nA,135.81,34.88,1.2\nB,135.82,34.89,1.2", {}, "all_in_one_spot"),
    ],
)
def test_a_doubtful_list_is_told(run, content, more, code):
    assert codes(run(content, lambda path: {"receivers": path} | more)) == [code]


def test_a_column_that_the_case_names_is_not_doubted(run):
    choices = {"columns": {"elevation": "H"}}
    summary = run("点名,X,Y,H\nA,100,0,18.2", lambda path: {"receivers": {"file": path} | choices} | PLATEAU)
    assert (summary["receivers"][0]["elevation_m"], codes(summary)) == (18.2, [])


def spectrum(path, source=SOURCE, **choices):
    return {"source": source | {"spectrum": {"file": path} | choices}, "receiver": [{"x": 100, "y": 0, "height": 1}]}


METER = "Frequency Weighting,Z\n,Main,5 Hz,6.3 Hz,8 Hz,\nLmax,99,99,70,70,\nLeq,86,80,80,83,\n"


@pytest.mark.parametrize(
    "content",
    [
        METER,
        "周波数,音圧レベル\nAP,86\n5,80\n6.3,80\n8,83\nG,90",
        "Band [Hz]\tLZeq\tLZFmax\n5\t80\t99\n6.3\t80\t70\n8\t83\t70\nOverall\t86\t99",
        "Record,Time,LZeq 5.0,LZeq 6.3,LZeq 8.0\n1,10:00,80,80,83",
        "Start;LZeq 5Hz;LZeq 6,3Hz;LZeq 8Hz\n10:00;80,0;80,0;83,0",
        "frequency,5,6.3,8\nlevel,80,80,83",
    ],
)
def test_a_meter_gives_the_shape_of_a_spectrum(run, content):
    summary = run(content, spectrum)
    top = 92 + 83 - 10 * math.log10(2 * 10**8 + 10**8.3)
    assert summary["receivers"][0]["band_levels_db"] == pytest.approx([top - 3, top - 3, top])
    assert codes(summary) == []


def test_a_meter_says_nothing_of_power_and_a_row_can_be_chosen(run):
    with pytest.raises(InputError, match="only the shape"):
        run(METER, lambda path: spectrum(path, {"x": 0, "y": 0}))
    levels = run(METER, lambda path: spectrum(path, row="Lmax"))["receivers"][0]["band_levels_db"]
    assert levels[0] - levels[1] == pytest.approx(29)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (METER.replace(",Z", ",A"), "unweighted"),
        (METER.replace("Leq", "L50"), "which row"),
        (",5 Hz,6.3 Hz,8 Hz\nLAeq,80,80,83", "unweighted"),
        ("Time,LAeq 5Hz,LAeq 6.3Hz,LAeq 8Hz\n10:00,80,80,83", "unweighted"),
        ("frequency,level (dB(A))\n5,80", "A-weighted"),
        ("frequency,音圧レベル(G特性)\n5,80", "G-weighted"),
        ("frequency,LAeq\n5,80", "no header row"),
        ("frequency,level,weighting\n5,80,Z\n,80,Z\n8,80,Z", "row 3.*empty"),
    ],
)
def test_a_weighted_or_unclear_spectrum_is_refused(run, content, message):
    with pytest.raises(InputError, match=message):
        run(content, spectrum)


@pytest.mark.parametrize(
    ("title", "rows", "bands", "told"),
    [
        ("", "4,80\n8,80", 2, ["two_bands_an_octave_apart"]),
        ("Measured in October\n", "4,80\n8,80", 2, ["two_bands_an_octave_apart"]),
        ("Octave bands\n", "4,80\n8,80", 6, ["octave_bands"]),
        ("1/1オクターブ\n", "4,80\n8,80", 6, ["octave_bands"]),
        ("1/3 octave\n", "4,80\n8,80", 2, []),
        ("１／３オクターブ分析\n", "4,80\n8,80\n16,80", 3, []),
        ("Third-octave bands\n", "4,80\n8,80\n16,80", 3, []),
        ("Measured on 1/3/2024\n", "4,80\n8,80\n16,80", 9, ["octave_bands"]),
    ],
)
def test_a_title_says_whether_bands_an_octave_apart_are_octaves(run, title, rows, bands, told):
    summary = run(f"{title}frequency,level\n{rows}", spectrum)
    assert (len(summary["bands_hz"]), codes(summary)) == (bands, told)


def test_octaves_are_shared_among_their_thirds(run):
    summary = run("frequency,level\n4,80\n8,80\n16,80", spectrum)
    assert (summary["bands_hz"][0], summary["bands_hz"][-1], codes(summary)) == (3.15, 20, ["octave_bands"])
    assert summary["receivers"][0]["band_levels_db"] == pytest.approx([92 - 10 * math.log10(9)] * 9)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("frequency,level\n5,80\n6.3,\n8,80", "empty_bands"),
        ("frequency,level\n5,80\n6.3,8\n8,80", "odd_band"),
        ("frequency,spl\nAP,95\n5,80\n6.3,80", "bands_miss_the_overall_level"),
        ("G特性の測定\nfrequency,level\n5,80\n6.3,80", "may_be_weighted"),
    ],
)
def test_a_doubtful_spectrum_is_told(run, content, code):
    assert codes(run(content, spectrum)) == [code]


def surveyed(path):
    return {"survey": path, "source": {"x": 0, "y": 0, "discharge": 20, "law": "survey"}}


@pytest.mark.parametrize(
    "content",
    [
        "地点,距離(m),LZeq,放流量(m3/s),放流門数\nA,100,92,20,2",
        "name,distance,level (dB(Z)),discharge (cfs),number of gates\nA,100,92,706.293334,2",
        "name,distance,LZeq,LZmax,L50,気温,discharge,門数\nA,100,92,99,90,12,20,2",
        "name,distance,level,総放流量,門数\nA,100,92,40,2",
    ],
)
def test_a_survey_of_two_gates(run, content):
    assert run(content, surveyed)["power_level_db"] == pytest.approx(140 - 10 * math.log10(2))


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("distance,level,discharge,開放数\n100,92,20,2", "default_for_column"),
        ("distance,level,discharge\n100,92,20\n200,86,", "empty_cells"),
        ("distance,level,discharge\n100,0,20", "survey_odd_level"),
        ("distance,level,discharge\n100,80,20\n120,80,20\n150,81,20", "survey_does_not_decay"),
        ("x,y,distance,level,discharge\n100,0,90,92,20", "survey_distance_unused"),
    ],
)
def test_a_doubtful_survey_is_told(run, content, code):
    assert codes(run(content, surveyed)) == [code]


def test_no_discharge_is_made_up_for_a_source():
    sources = [{"x": 0, "y": 0, "discharge": 50, "law": "survey"}, {"name": "quiet", "x": 0, "y": 500}]
    with pytest.raises(InputError, match=r"'quiet'.*discharge"):
        nearfield.run({"model": "propagation", "source": sources, "survey": [{"x": 200, "y": 250, "level": 85}]})


@pytest.mark.parametrize(
    ("gates", "keys", "told"),
    [
        (8, {"discharge": 50}, ["total_beyond_the_law"]),
        (2, {"discharge": 53, "head": 55}, []),
        (3, {"discharge": 17, "head": 55}, []),
        (1, {"discharge": 50, "head": 5}, ["implied_conversion_rate"]),
    ],
)
def test_the_amagase_law_is_held_to_its_flows_and_head(gates, keys, told):
    sources = [{"x": 0, "y": 10 * number} | keys for number in range(gates)]
    assert codes(nearfield.run({"model": "propagation", "source": sources}).summary) == told
