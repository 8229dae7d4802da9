"""The studies whose figures stand in docs/jet-resolved.md, beside their bars. Most are of the paper's case 2.

    python benchmarks/jet_resolved.py [still] [current] [grids] [layers] [bent] [inlet] [trial] [openfoam]

Without a name all are run, which takes about half an hour on one core. The trial solver is a program in C that shares
no code with nearfield. Its figures are a model's, and no measurement.
"""

import math
import shutil
import sys
from dataclasses import replace

from timing import cpu_seconds, verdict, within

# isort: split
import numpy as np
import openfoam_jet

from nearfield.inputs.cases import validate
from nearfield.meshes.tensor_grid import stretches
from nearfield.models.jet import Case
from nearfield.models.jet.resolved.problem import CLOSURES, ResolvedProblem
from nearfield.models.jet.resolved.scales import buoyancy_length, outlet_length
from nearfield.models.jet.resolved.solver import simulate, surface_of
from nearfield.models.jet.verification.paper import table_case
from nearfield.models.mixture.grid import X, Z

CASE_2 = table_case(2)["outlet"]
OUTLET = validate(Case, {"outlet": CASE_2}).outlet
L_0 = outlet_length(OUTLET)
L_M = buoyancy_length(OUTLET, OUTLET.reduced_gravity)
T_0 = OUTLET.excess_temperature
CURRENT = {"current": 0.3 * OUTLET.speed}
STEADY_TIME = 2000  # s: in still water the axis is steady to 15 l_m by then
RIVER_WIDTH = 60 * L_0
CHANNEL = 1.5 * OUTLET.width  # a disturbance from the mouth falls to 1 % within it

TRIAL_STILL = {  # the trial solver's figures at the two values of C₁ε, and the bar as a share of them
    "T/T0 at 5.5 l_m": (0.57, 0.72, 0.06),
    "T/T0 at 9.3 l_m": (0.37, 0.46, 0.06),
    "T/T0 at 15 l_m": (0.28, 0.35, 0.06),
    "area above T0/2": (104, 173, 0.2),
    "area above T0/3": (317, 641, 0.2),
}
TRIAL_CURRENT = {
    "T/T0 on the shore": (0.23, 0.23, 0.05 / 0.23),  # the bar is 0.18 to 0.28
    "area above T0/3": (455, 911, 0.25),
}


def case_2(ambient=None, **resolved):
    case = validate(Case, {"outlet": CASE_2, "ambient": ambient or {}, "resolved": resolved})
    return ResolvedProblem.of(case, OUTLET.reduced_gravity)


def with_even_layers(problem):
    """The same without the thin layers at the surface: at `refine = 1`, nine even ones span the outlet."""
    floor = -OUTLET.depth
    below = [part for part in problem.up if part.end <= floor]
    return replace(problem, up=below + stretches([floor, 0.0], lambda _: OUTLET.depth / 9 / problem.refine))


def figures(problem, surface):
    """Lengths are in l₀, and areas in l₀². In a current the temperatures are those 25 l₀ downstream."""
    if problem.case.ambient.current:
        offshore = np.linspace(0, 60, 601)
        across = surface.at(25 * L_0, offshore * L_0) / T_0
        found = {
            "greatest T/T0": across.max(),
            "offshore at": offshore[across.argmax()],
            "T/T0 on the shore": across[0],
        }
    else:
        found = {f"T/T0 at {station} l_m": surface.on_axis(station * L_M) / T_0 for station in (5.5, 9.3, 15)}
        found["warmest on the shore"] = surface.on_shore(clear_of=2 * OUTLET.width) / T_0
    return found | {f"area above T0/{part}": surface.area(T_0 / part) / L_0**2 for part in (2, 3)}


def show(name, runs):
    print(name, *(f"\n  {key}: {', '.join(f'{run[key]:.3g}' for run in runs)}" for key in runs[0]), flush=True)
    return runs


def band(name, problem):
    """The figures at each value of C₁ε."""
    seconds, runs = cpu_seconds(lambda: [simulate(problem, c_1) for c_1 in CLOSURES], repeats=1, warm_up=False)
    print(f"{problem.effort.cells:,} cells, {[run.steps for run in runs]} steps, {seconds:.0f} s of CPU")
    verdict("heat not accounted for", max(run.heat_balance_error for run in runs), at_most=1e-4)
    return show(name, [figures(problem, run.surface) for run in runs]), seconds


def against_the_trial(runs, references):
    for key, (*ends, share) in references.items():
        for run, reference in zip(runs, ends, strict=True):
            within(key, run[key], reference, share)


def still():
    simulate(case_2(refine=0.25, duration=1), CLOSURES[0])  # compiles
    runs, seconds = band("the default", case_2())
    against_the_trial(runs, TRIAL_STILL)
    verdict("CPU seconds for the band", seconds, at_most=90)


def current():
    against_the_trial(band("deep water", case_2(CURRENT))[0], TRIAL_CURRENT)
    band("a bed at two outlet depths", case_2(CURRENT | {"depth": 2 * OUTLET.depth}))


def grids():
    usual, finer = (band(f"refine {refine}", case_2(refine=refine, duration=STEADY_TIME))[0] for refine in (1, 1.5))
    changes = [abs(b[key] / a[key] - 1) for a, b in zip(usual, finer, strict=True) for key in a if "T/T0" in key]
    verdict("greatest change of T on the axis", max(changes), at_most=0.03)
    band("refine 0.5", case_2(refine=0.5, duration=STEADY_TIME))
    band("in a current, refine 2/3", case_2(CURRENT, refine=2 / 3))


def layers():
    """What the thin layers are for."""
    band("in a current, even layers", with_even_layers(case_2(CURRENT)))
    problem = case_2(CURRENT, refine=2 / 3)
    halved = [replace(part, count=2 * part.count, growth=math.sqrt(part.growth)) for part in problem.up]
    band("in a current, refine 2/3 with each layer halved", replace(problem, up=halved))


def bent():
    """A small, fast outlet in a shallow river, whose jet is narrow and crosses the grid at a slant."""
    outlet = {"width": 8, "depth": 2, "discharge": 14, "excess_temperature": 7, "angle": 70}
    outlet["reduced_gravity"] = 0.0155
    tables = {"outlet": outlet, "ambient": {"current": 0.25, "depth": 5, "width": 180}}
    found = []
    for refine in (0.7, 1, 1.5):
        case = validate(Case, tables | {"resolved": {"refine": refine, "distance": 90, "duration": 800}})
        surface = simulate(ResolvedProblem.of(case, case.outlet.reduced_gravity), CLOSURES[0]).surface
        own = {f"rise at {distance} m": surface.on_axis(distance) for distance in (20, 40, 80)}
        found.append(own | {f"m² above {rise} K": surface.area(rise) for rise in (3, 4, 5)})
    show("refine 0.7, 1 and 1.5", found)


def inlet():
    band("10 % of turbulence in the outlet", case_2(turbulence_intensity=0.1))


def through_a_slipping_outlet(problem, c_1):
    """The surface if the discharge comes in with the sideways and upward velocity of the water in front of the outlet.

    A free-slip shore gives that, unless its outlet is treated apart. It brings in momentum that nothing supplies.
    """
    flow = problem.first_state(c_1)

    def slip():
        for axis in (X, Z):
            velocity = flow.grid.padded(flow.velocity[axis])
            velocity[:, 0] = velocity[:, 1]

    flow.advance(problem.duration, slip)
    return surface_of(problem, flow)


def trial():
    """The two changes with which nearfield gives the trial solver's figures."""
    for ambient, references in ((None, TRIAL_STILL), (CURRENT, TRIAL_CURRENT)):
        problem = with_even_layers(case_2(ambient))
        runs = [figures(problem, through_a_slipping_outlet(problem, c_1)) for c_1 in CLOSURES]
        against_the_trial(show("a slipping outlet and even layers", runs), references)


def beside_openfoam(problem, c_1):
    seconds, own = cpu_seconds(lambda: simulate(problem, c_1), repeats=1, warm_up=False)
    surfaces = [own.surface, through_a_slipping_outlet(problem, c_1)]
    for channel in (0.0, CHANNEL):
        flow = problem.first_state(c_1)
        peer_seconds, flow.values[0] = openfoam_jet.excess_temperature(flow, problem.duration, channel)
        surfaces.append(surface_of(problem, flow))
        print(f"{flow.grid.cells:,} cells: {seconds:.1f} s of CPU, and OpenFOAM {peer_seconds:.0f} s", flush=True)
    names = "nearfield, the same with a slipping outlet, OpenFOAM, the same with the channel"
    show(names, [figures(problem, surface) for surface in surfaces])


def openfoam():
    """On even layers, since OpenFOAM diverges on the thin ones. A far bank spares both an open side in the current."""
    if not shutil.which(openfoam_jet.SOLVER):
        print("OpenFOAM is not installed: apt install openfoam")
        return
    for ambient in (None, CURRENT | {"width": RIVER_WIDTH}):
        beside_openfoam(with_even_layers(case_2(ambient, refine=0.7, duration=STEADY_TIME)), CLOSURES[0])


if __name__ == "__main__":
    studies = {study.__name__: study for study in (still, current, grids, layers, bent, inlet, trial, openfoam)}
    for name in sys.argv[1:] or studies:
        print(f"\n{name}", flush=True)
        studies[name]()
