"""The plane lock exchange in OpenFOAM, with the solver, schemes and tolerances of its own example of one."""

import os
import re
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from nearfield.models.mixture.known_flows import LOCK_DEPTH, LOCK_GRAVITY, LOCK_WATER

SOLVER = "twoLiquidMixingFoam"
GRAVITY = 10.0
DENSITY = 1000.0


def dictionaries(rows, end_time):
    """The text of each file of the case, by its path, with its class."""
    half = 4 * LOCK_DEPTH
    corners = [(-half, 0), (half, 0), (half, LOCK_DEPTH), (-half, LOCK_DEPTH)]
    vertices = " ".join(f"({x} {y} {z})" for z in (0, 0.01) for x, y in corners)
    heavy = np.tile(np.arange(8 * rows) < 4 * rows, rows).astype(int)
    phase = f"transportModel Newtonian; nu {LOCK_WATER.viscosity}; rho"

    def field(dimensions, values, bed, others):
        sides = f"bed {{type {bed};}} others {{type {others};}} defaultFaces {{type empty;}}"
        return f"dimensions [{dimensions} 0 0 0 0]; internalField {values}; boundaryField {{{sides}}}"

    smooth = "solver smoothSolver; smoother GaussSeidel; nSweeps 1;"
    multigrid = "solver GAMG; smoother GaussSeidel; tolerance 1e-7;"
    plain = {
        "system/blockMeshDict": f"""vertices ({vertices});
            blocks (hex (0 1 2 3 4 5 6 7) ({8 * rows} {rows} 1) simpleGrading (1 1 1));
            boundary (bed {{type wall; faces ((0 1 5 4));}}
                      others {{type wall; faces ((3 7 6 2) (0 4 7 3) (1 2 6 5));}});""",
        "system/controlDict": f"""application {SOLVER}; startFrom startTime; startTime 0; stopAt endTime;
            endTime {end_time}; deltaT 0.05; writeControl adjustable; writeInterval {end_time}; writeFormat ascii;
            runTimeModifiable no; adjustTimeStep on; maxCo 0.5; maxAlphaCo 0.5; maxDeltaT 1;""",
        "system/fvSchemes": """ddtSchemes {default Euler;} gradSchemes {default Gauss linear;}
            divSchemes {default Gauss linear; div(phi,alpha) Gauss vanLeer;}
            laplacianSchemes {default Gauss linear corrected;} interpolationSchemes {default linear;}
            snGradSchemes {default corrected;}""",
        "system/fvSolution": f"""solvers {{
              "alpha.heavy.*" {{nAlphaSubCycles 2; nAlphaCorr 1; {smooth} tolerance 1e-9; relTol 0;}}
              p_rgh {{{multigrid} relTol 0.01;}} p_rghFinal {{{multigrid} relTol 0;}}
              U {{{smooth} tolerance 1e-7; relTol 0.1;}} UFinal {{{smooth} tolerance 1e-7; relTol 0;}} }}
            PIMPLE {{momentumPredictor yes; nOuterCorrectors 1; nCorrectors 2; nNonOrthogonalCorrectors 0;
                     pRefValue 0; pRefCell 0;}}""",
        "constant/transportProperties": f"""Dab {LOCK_WATER.diffusivity}; alphatab 1; phases (heavy light);
            heavy {{{phase} {DENSITY * (1 + LOCK_GRAVITY / GRAVITY)};}} light {{{phase} {DENSITY};}}""",
        "constant/turbulenceProperties": "simulationType laminar;",
    }
    shares = f"nonuniform List<scalar> {len(heavy)} ({' '.join(map(str, heavy))})"
    return {path: ("dictionary", text) for path, text in plain.items()} | {
        "constant/g": ("uniformDimensionedVectorField", f"dimensions [0 1 -2 0 0 0 0]; value (0 {-GRAVITY} 0);"),
        "0/U": ("volVectorField", field("0 1 -1", "uniform (0 0 0)", "noSlip", "slip")),
        "0/p_rgh": ("volScalarField", field("1 -1 -2", "uniform 0", "fixedFluxPressure", "fixedFluxPressure")),
        "0/alpha.heavy": ("volScalarField", field("0 0 0", shares, "zeroGradient", "zeroGradient")),
    }


def write_case(folder, files):
    """`files` has the class and the text of each file, by its path."""
    for path, (kind, text) in files.items():
        file = folder / path
        file.parent.mkdir(exist_ok=True)
        file.write_text(f"FoamFile {{version 2.0; format ascii; class {kind}; object {file.name};}}\n{text}\n")


def run(program, folder):
    """The CPU seconds of one of OpenFOAM's programs, and what it printed."""
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam"} | dict(os.environ)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([program], cwd=folder, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{program} failed:\n{done.stderr[-1000:]}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def cell_values(file):
    """The scalar in each cell, from a field that OpenFOAM has written."""
    return np.array(re.search(r"internalField.*?\((.*?)\)", file.read_text(), re.DOTALL)[1].split(), dtype=float)


def lock_exchange(rows, end_time):
    """The solver's CPU seconds without meshing, its steps, and the heavy water's share by x and z at the end."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_case(folder, dictionaries(rows, end_time))
        run("blockMesh", folder)
        seconds, log = run(SOLVER, folder)
        shares = cell_values(folder / f"{end_time:g}" / "alpha.heavy")
    return seconds, log.count("\nTime = "), shares.reshape(rows, 8 * rows).T
