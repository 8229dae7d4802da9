import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearfield.core.errors import InputError
from nearfield.inputs.cases import validate
from nearfield.models.turbidity import Case
from nearfield.models.turbidity.sieve import SieveCurve
from nearfield.models.turbidity.soil import Soil
from nearfield.models.turbidity.two_fluid.physics import equivalent_diameter, terminal_velocity

CURVE = [["0.02 mm", 0.05], ["0.075 mm", 0.2], ["0.3 mm", 0.7], ["2 mm", 1.0]]


def soil(grains, dump=None, **tables):
    case = {"water": {"depth": 10}, "dump": {"volume": 100} | (dump or {}), "grains": grains}
    return Soil.of(validate(Case, case | {"solve": {"method": "mixture"}} | tables))


def fines_share(found):
    return sum(each.fraction for each in found.fines) / 0.6


def codes(found):
    return [warning.code.removeprefix("turbidity.") for warning in found.warnings]


@given(st.floats(-5.5, -1))
def test_the_equivalent_diameter_settles_as_fast(exponent):
    speed = terminal_velocity(10**exponent, 16.2, 1e-6)
    assert terminal_velocity(equivalent_diameter(speed, 16.2, 1e-6), 16.2, 1e-6) == pytest.approx(speed, rel=0.02)


@given(st.lists(st.floats(0, 1), min_size=5, max_size=5))
def test_the_classes_keep_the_curves_mass_fines_content_and_mean_size(shares):
    sieves = np.array([0.005, 0.03, 0.075, 0.4, 19]) / 1000
    passing = np.sort(shares)
    classes = SieveCurve.of(list(zip(sieves, passing, strict=True))).classes()
    assert sum(share for share, _ in classes) == pytest.approx(passing[-1] - passing[0], abs=1e-7)
    assert sum(share for share, size in classes if size < 75e-6) == pytest.approx(passing[2] - passing[0], abs=1e-7)
    mean = np.diff(passing) @ np.log(sieves[1:] * sieves[:-1]) / 2
    assert sum(share * np.log(size) for share, size in classes) == pytest.approx(mean, abs=1e-6)


@pytest.mark.parametrize(
    "grains",
    [
        {"grading": CURVE},
        {"diameter": "0.3 mm", "fines_content": "20 %"},
        {"class": [{"share": 0.8, "diameter": "0.3 mm"}, {"share": 0.2, "settling_velocity": "1 mm/s"}]},
    ],
)
def test_a_soil_tests_fines_content_is_the_suspended_solids_and_has_weight(grains):
    found = soil(grains)
    assert fines_share(found) == pytest.approx(0.2)
    assert sum(each.fraction for each in found.grains) == pytest.approx(0.6)
    assert found.grains == found.classes


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("diameter (mm),passing (%)\n2,100\n0.3,70\n0.075,20\n0.02,5\n", "utf-8"),
        ("粒度試験\n粒径(mm),通過質量百分率(%)\n0.02,5\n0.075,20\n0.3,70\n2,100\n", "cp932"),
        ("Size [um];Percent finer\n20;5\n75;20\n300;70\n2000;100\n", "utf-16"),
        ("diameter (mm),passing (%)\n2,100\n0.3,70\n0.075,20\n0.02,5\nPan,0\n", "utf-8"),
        (
            "Sieve,Opening (mm),% passing\nNo. 10,2,100\nNo. 50,0.3,70\nNo. 200,0.075,20\nNo. 635,0.02,5\nPAN,-,\n",
            "utf-8",
        ),
        ("Sieve,Opening (mm),% passing\n#10,2,100\n#50,0.3,70\n#200,0.075,20\n#635,0.02,5\nPan,0,0\n", "utf-8"),
        ("% passing,Opening (mm),Sieve\n100,2,#10\n70,0.3,#50\n20,0.075,#200\n5,0.02,#635\n0,,Pan\n", "utf-8"),
        ("ふるい目(mm),通過率(%)\n2,100\n0.3,70\n0.075,20\n0.02,5\n受皿,0\n", "cp932"),
        ("diameter,share passing\n2e-5,0.05\n7.5e-5,0.2\n3e-4,0.7\n2e-3,1\n", "utf-8"),
    ],
)
def test_an_ordinary_sieve_table_gives_the_clean_ones_classes(tmp_path, text, encoding):
    path = tmp_path / "sieve.csv"
    path.write_text(text, encoding=encoding)
    found, clean = (soil({"grading": grading}).classes for grading in (path, CURVE))
    assert [each.fraction for each in found] == pytest.approx([each.fraction for each in clean])
    assert [each.diameter for each in found] == pytest.approx([each.diameter for each in clean])


def test_what_is_assumed_of_a_soil_is_told():
    assert codes(soil({"grading": CURVE})) == ["fines_do_not_settle"]
    assert codes(soil({"grading": CURVE}, fines={"settling_velocity": 1e-5})) == []
    assert "grading_stops_short" in codes(soil({"grading": CURVE[2:]}))
    assert "grading_open_above" in codes(soil({"grading": CURVE[:3]}))
    assert "grading_in_per_cent" in codes(soil({"grading": [[7.5e-5, 10], [2e-3, 100]]}))
    silt = {"class": {"share": 1, "diameter": 3e-5}}
    assert codes(soil(silt, fines={"settling_velocity": 1e-5})) == ["fines_velocity_unused"]
    with_tracer = soil(silt, {"fines_fraction": 0.006})
    assert codes(with_tracer) == ["tracer_added"]
    assert fines_share(with_tracer) == pytest.approx(1.01)


@pytest.mark.parametrize(
    ("grains", "words"),
    [
        ({"grading": [[0.075, 0.2], [2, 1]]}, "pair 2.*in metres"),
        ({"grading": [[1e-4, 0.6], [1e-3, 0.4]]}, "not the share that it retains"),
        ({"grading": [[1e-4, 0.4], [1e-4, 0.6]]}, "given twice"),
        ({"grading": [[1e-4, 40], [1e-3, 140]]}, "from 0 to 100"),
        ({"grading": CURVE, "diameter": 1e-3}, "diameter cannot go with grading"),
        ({"grading": CURVE, "class": {"share": 1, "diameter": 1e-3}}, "either class or grading"),
        ({"class": {"share": 0.9, "diameter": 1e-3}}, "add up to 0.9"),
        ({"class": {"share": 1}}, "a diameter or a settling_velocity"),
    ],
)
def test_a_bad_soil_is_refused(grains, words):
    with pytest.raises(InputError, match=words):
        soil(grains)


def test_a_mud_whose_millimetres_were_read_as_metres_is_told():
    mud = [(0.001, 0.2), (0.005, 0.45), (0.075, 0.9), (0.25, 1.0)]
    assert [warning.code for warning in SieveCurve.of(mud).warnings] == ["turbidity.grading_without_fines"]
    assert SieveCurve.of([(size / 1000, share) for size, share in mud]).warnings == []
