"""The studies whose figures stand in docs/mixture.md and turbidity-mixture.md, beside their bars.

    python benchmarks/mixture_studies.py [NAME ...]

The names are order, plane, dump, bed, mud, sand, plume, tide and curtain.
Without a name all are run, which takes about four minutes on one core. The references for `plane`, `dump` and `tide`
come from a trial solver in C that shares no code with nearfield. They are a model's figures, and no measurement.
"""

import math
import sys
from dataclasses import replace

from timing import cpu_seconds, verdict, within

# isort: split
import numpy as np

from nearfield.meshes.tensor_grid import stretches
from nearfield.models.mixture import known_flows
from nearfield.models.turbidity.resolved.problem import MixtureProblem
from nearfield.models.turbidity.resolved.solver import simulate
from nearfield.models.turbidity.soil import Soil
from nearfield.models.turbidity.verification import mixture
from nearfield.models.turbidity.verification.paper import paper_case, value_at


def threshold(result):
    return result.summary["thresholds"][0]


def order():
    for count in (16, 32, 64):
        print(count, "vortex and dye, dt ~ h²", known_flows.taylor_green(count, count * count // 4, plane=(0, 2)))
    for count in (32, 64):
        print(count, "vortex and dye, dt ~ h", known_flows.taylor_green(count, 2 * count, plane=(0, 2)))
    for count in (16, 32):
        print(count, "wave", known_flows.internal_wave(count, count * count))


def plane():
    results = [mixture.case_1(solve={"refine": refine}) for refine in (1, 2, 3)]
    speeds = [value_at(result, "horizontal_speed", 10) for result in results]
    shares = [result.share_below(2) for result in results]
    for result, reference in zip(results, (156, 156, 155), strict=True):
        within(f"reach at refine {result.case.solve.refine}", threshold(result)["reach_m"], reference, 0.02)
    print("speeds at 10 s", np.round(speeds, 2), "shares in the lowest 2 m", np.round(shares, 3))
    within("speed at 10 s, refine 3 against 2", speeds[2], speeds[1], 0.03)
    verdict("change of the share in the lowest 2 m", abs(shares[2] - shares[1]), at_most=0.02)


def dump():
    mixture.case_1("mixture-3d", solve={"end_time": 0.1})  # compiles
    seconds, usual = cpu_seconds(lambda: mixture.case_1("mixture-3d"), repeats=1, warm_up=False)
    finer = mixture.case_1("mixture-3d", solve={"refine": 1.5})
    print([(each.summary["cells"], each.summary["steps"]) for each in (usual, finer)], "cells and steps")
    for key, reference, share in (("reach_m", 171, 0.08), ("reach_along_m", 63, 0.15), ("area_m2", 34_000, 0.1)):
        within(key, threshold(usual)[key], reference, share)
        within(f"{key} on the finer grid", threshold(finer)[key], threshold(usual)[key], 0.03)
    verdict("CPU seconds for the dump", seconds, at_most=40)
    work = usual.summary["cells"] * usual.summary["steps"]
    verdict("ns a cell-step, with set-up and history", 1e9 * seconds / work, at_most=250)


def bed():
    """The dump again, with the layers in the lowest 4 m thinning to a quarter at the bed."""
    case = paper_case(1, "default", solve={"method": "mixture-3d"})
    problem = MixtureProblem.of(case, Soil.of(case))
    layer = problem.up[0].smallest
    up = stretches([0.0, 4.0, case.water.depth], lambda z: layer * np.interp(z, [0, 4], [0.25, 1]))
    print(threshold(simulate(replace(problem, up=up))))


def mud():
    for end_time in (80, 600):
        result = mixture.case_1(grains=mixture.MUD, solve={"end_time": end_time})
        within(f"plane front at {end_time} s", threshold(result)["reach_m"], mixture.box_front(result.case), 0.08)
    result = mixture.case_1("mixture-3d", grains=mixture.MUD)
    print(threshold(result))
    within(
        "radius of equal area", math.sqrt(threshold(result)["area_m2"] / math.pi), mixture.box_radius(result.case), 0.1
    )


def sand():
    for run in mixture.LATE_FRONTS:
        ratios = mixture.sand_fronts(run)
        single = mixture.sand_fronts(run, spread=(1.0,))
        print(run, {at: round(ratio, 2) for at, ratio in ratios.items()}, f"one class: {single[max(single)]:.2f}")
        verdict(f"run {run}, worst from 8 s on", max(abs(ratio - 1) for ratio in ratios.values()), at_most=0.2)
        verdict(f"run {run}, at the last time", abs(ratios[max(ratios)] - 1), at_most=0.1)


def plume():
    for refine in (1, 2):
        speed, growth = mixture.plane_plume(refine)
        within(f"axis speed at refine {refine}", speed, 2.16, 0.15)
        verdict(f"growth of the half-width at refine {refine}, where 0.103 is measured", growth, at_least=0.07)


def tide():
    for method in ("mixture", "mixture-3d"):
        weak = mixture.case_1(method, water={"current": 0.001}, solve={"refine": 1 if method == "mixture" else 0.5})
        strong = mixture.case_1(method, water={"current": 0.3})
        print(method, "reaches", threshold(weak)["reach_m"], threshold(strong), strong.summary["steps"], "steps")
        verdict("centroid at 0.001 m/s", abs(weak.summary["centroid_m"]), at_most=1)
        within("centroid at 0.3 m/s", strong.summary["centroid_m"], 39, 9 / 39)  # from 30 to 48 m


def curtain():
    def shares(method, refinements, **keys):
        screen = {"kind": "standing", "x": 50, "height": 10} | keys
        results = [mixture.case_1(method, curtain=screen, solve={"refine": refine}) for refine in refinements]
        found = [result.summary["curtains"][0]["share_beyond"] for result in results]
        print(method, keys, refinements, np.round(found, 3))
        verdict("change between the two finest grids", abs(found[-1] - found[-2]), at_most=0.03)

    shares("mixture", (1, 2, 3))
    shares("mixture-3d", (2 / 3, 1), length=100)


if __name__ == "__main__":
    every = (order, plane, dump, bed, mud, sand, plume, tide, curtain)
    studies = {study.__name__: study for study in every}
    for name in sys.argv[1:] or studies:
        print(f"\n{name}", flush=True)
        studies[name]()
