"""A resolved jet in OpenFOAM, on nearfield's grid and with its outlet, water and constants.

It is a second method for the same equations: collocated and implicit, where nearfield is staggered and explicit. One
term differs. In a stable layering `buoyantKEpsilon` keeps tanh(|w|/|u|) of buoyancy's source of ε, and nearfield none.
Only an outlet at right angles over a slipping bed is set up, with no loss of heat to the air.
"""

import re
import tempfile
from itertools import pairwise, product
from pathlib import Path

import numpy as np
from openfoam_peer import DENSITY, GRAVITY, cell_values, run, write_case

from nearfield.models.mixture.grid import Side, X, Y, Z
from nearfield.models.mixture.k_epsilon import ambient_turbulence, inlet_turbulence

SOLVER = "buoyantPimpleFoam"
COURANT = 1
LEAST_DISSIPATION = 1e-9  # m²/s³: about that of the still water. OpenFOAM has no bound on the size of its eddies
AMBIENT = 1.0  # K: low, since an error of continuity moves the temperature in proportion to its absolute value
HEAT_CAPACITY = 1e8  # J/(kg K): so great that the flow's own energy warms nothing

_FACES = {  # of a block, by the numbers of its corners
    Side.LOW_X: (0, 4, 7, 3),
    Side.HIGH_X: (1, 2, 6, 5),
    Side.LOW_Y: (0, 1, 5, 4),
    Side.HIGH_Y: (3, 7, 6, 2),
    Side.BED: (0, 3, 2, 1),
    Side.LID: (4, 5, 6, 7),
}
_CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


def _listed(items):
    return f"({' '.join(map(str, items))})"


class Blocks:
    """nearfield's box in blocks for blockMesh, and `channel` metres of the outlet's channel behind its shore.

    A block is its first and last grid line along each axis.
    """

    def __init__(self, flow, channel):
        self.flow = flow
        x, y, z = flow.grid.lines
        self.shore = round(channel / y[1])  # the channel's cells are as long as the first row's
        self.lines = (x, np.concatenate([y[1] * np.arange(-self.shore, 0), y]), z)
        (left, right), (floor, surface) = flow.inlet.spans
        self._mouth = (self._numbers(X, left, right), self._numbers(Z, floor, surface))
        inner = {X: self._mouth[0], Y: [self.shore], Z: self._mouth[1]}
        cuts = [sorted({0, *inner[axis], len(lines) - 1}) for axis, lines in enumerate(self.lines)]
        every = product(*(pairwise(own) for own in cuts))
        self.blocks = [block for block in every if block[Y][0] >= self.shore or (block[X], block[Z]) == self._mouth]

    def _numbers(self, axis, *places):
        return tuple(int(abs(self.lines[axis] - place).argmin()) for place in places)

    def _patch(self, block, side):
        """The name of the boundary on which this side of a block lies, or None if it is within the water."""
        end = side.outward > 0
        line = block[side.axis][end]
        for other in self.blocks:
            if other[side.axis][not end] == line and all(block[a] == other[a] for a in range(3) if a != side.axis):
                return None
        if side == Side.LOW_Y and (block[X], block[Z]) == self._mouth:
            return "outlet"
        if block[Y][0] < self.shore:
            return "walls"
        if side in self.flow.grid.open_sides:
            return "open"
        return "upstream" if side == Side.LOW_X and self.flow.water.current else "walls"

    def dictionary(self):
        """For blockMesh. A coordinate is the number of a grid line, until `stretch` moves the points."""
        vertices = {}
        shapes = []
        patches = {"outlet": [], "upstream": [], "open": [], "walls": []}
        for block in self.blocks:
            places = [tuple(ends[end] for ends, end in zip(block, corner, strict=True)) for corner in _CORNERS]
            numbers = [vertices.setdefault(place, len(vertices)) for place in places]
            counts = [last - first for first, last in block]
            shapes.append(f"hex {_listed(numbers)} {_listed(counts)} simpleGrading (1 1 1)")
            for side, corners in _FACES.items():
                if name := self._patch(block, side):
                    patches[name].append(_listed(numbers[corner] for corner in corners))
        boundary = [f"{name} {{type patch; faces {_listed(faces)};}}" for name, faces in patches.items()]
        return f"vertices {_listed(map(_listed, vertices))}; blocks {_listed(shapes)}; boundary {_listed(boundary)};"

    def stretch(self, folder):
        path = "constant/polyMesh/points"
        written = re.findall(r"\(([^()]+)\)\n", (folder / path).read_text())
        numbers = np.rint(np.array([point.split() for point in written], dtype=float)).astype(int)
        points = np.stack([lines[numbers[:, axis]] for axis, lines in enumerate(self.lines)], axis=1)
        write_case(folder, {path: ("vectorField", _listed(map(_listed, points)))})

    def in_the_box(self, values):
        """By x, y and z, from OpenFOAM's order of cells: block by block, with x running fastest."""
        field = np.zeros([len(lines) - 1 for lines in self.lines])
        for block in self.blocks:
            own = field[tuple(slice(*ends) for ends in block)]
            own[:] = values[: own.size].reshape(own.shape, order="F")
            values = values[own.size :]
        return field[:, self.shore :]


def _fields(flow):
    water = flow.water
    inlet = flow.inlet
    outlet_k, outlet_epsilon = inlet_turbulence(inlet.velocity[1], inlet.width, inlet.intensity)
    still_k, still_epsilon = ambient_turbulence(0.0, flow.grid.depth, 0.0, water.still_viscosity)

    def field(dimensions, value, **patches):
        sides = " ".join(f"{name} {{type {rule}; value uniform {value};}}" for name, rule in patches.items())
        return f"dimensions [{dimensions} 0 0 0]; internalField uniform {value}; boundaryField {{{sides}}}"

    def carried(dimensions, ambient, discharged, drawn_in=None):
        return field(
            dimensions,
            ambient,
            outlet=f"uniformFixedValue; uniformValue constant {discharged}",
            upstream="fixedValue",
            open=drawn_in or f"inletOutlet; inletValue uniform {ambient}",
            walls="slip",
        )

    derived = {'".*"': "calculated"}
    closed = dict.fromkeys(("outlet", "upstream", "walls"), "fixedFluxPressure")
    scalars = {
        "T": carried("0 0 0 1", AMBIENT, AMBIENT + inlet.values[0]),
        "k": carried("0 2 -2 0", still_k, outlet_k),
        "epsilon": carried("0 2 -3 0", still_epsilon, outlet_epsilon),
        "nut": field("0 2 -1 0", 0, **derived),
        "alphat": field("1 -1 -1 0", 0, **derived),
        "p": field("1 -1 -2 0", 0, **derived),
        "p_rgh": field("1 -1 -2 0", 0, open="fixedValue" if water.current else "totalPressure; p0 uniform 0", **closed),
    }
    drawn_in = None if water.current else "pressureInletOutletVelocity"
    velocity = carried("0 1 -1 0", _listed([water.current, 0, 0]), _listed(inlet.velocity), drawn_in)
    return {f"0/{name}": ("volScalarField", text) for name, text in scalars.items()} | {
        "0/U": ("volVectorField", velocity)
    }


def dictionaries(blocks, end_time):
    """The class and the text of each file of the case, by its path."""
    flow = blocks.flow
    water = flow.water
    expansion = -flow.scalars[0].weight / GRAVITY
    carried = "solver PBiCGStab; preconditioner DILU; tolerance 1e-9;"
    pressure = "solver GAMG; smoother DICGaussSeidel; tolerance 1e-7;"
    plain = {
        "system/blockMeshDict": blocks.dictionary(),
        "system/controlDict": f"""application {SOLVER}; startFrom startTime; startTime 0; stopAt endTime;
            endTime {end_time}; deltaT 0.1; writeControl adjustable; writeInterval {end_time}; writeFormat ascii;
            writePrecision 10; runTimeModifiable no; adjustTimeStep on; maxCo {COURANT};""",
        "system/fvSchemes": """ddtSchemes {default Euler;} gradSchemes {default Gauss linear;}
            divSchemes {default Gauss vanLeer; div(phi,U) Gauss vanLeerV;
                        div(((rho*nuEff)*dev2(T(grad(U))))) Gauss linear;}
            laplacianSchemes {default Gauss linear orthogonal;} interpolationSchemes {default linear;}
            snGradSchemes {default orthogonal;}""",
        "system/fvSolution": f"""solvers {{
              "rho.*" {{solver diagonal;}}
              p_rgh {{{pressure} relTol 0.01;}} p_rghFinal {{{pressure} relTol 0.001;}}
              "(U|h|k|epsilon).*" {{{carried} relTol 0.001;}} }}
            PIMPLE {{momentumPredictor yes; nOuterCorrectors 2; nCorrectors 1; nNonOrthogonalCorrectors 0;}}
            relaxationFactors {{equations {{".*" 1;}}}}""",
        "constant/thermophysicalProperties": f"""dpdt no;
            thermoType {{type heRhoThermo; mixture pureMixture; transport const; thermo hConst;
                         equationOfState Boussinesq; specie specie; energy sensibleEnthalpy;}}
            mixture {{specie {{molWeight 18;}} equationOfState {{rho0 {DENSITY}; T0 {AMBIENT}; beta {expansion};}}
                      thermodynamics {{Cp {HEAT_CAPACITY}; Hf 0;}}
                      transport {{mu {DENSITY * water.viscosity}; Pr 7;}}}}""",
        "constant/turbulenceProperties": f"""simulationType RAS;
            RAS {{RASModel buoyantKEpsilon; turbulence on; epsilonMin {LEAST_DISSIPATION};
                  buoyantKEpsilonCoeffs {{C1 {water.c_1}; Prt {water.prandtl}; Cg {1 / water.prandtl};}}}}""",
    }
    gravity = f"dimensions [0 1 -2 0 0 0 0]; value (0 0 {-GRAVITY});"
    files = {path: ("dictionary", text) for path, text in plain.items()}
    return files | _fields(flow) | {"constant/g": ("uniformDimensionedVectorField", gravity)}


def excess_temperature(flow, end_time, channel=0.0):
    """The solver's CPU seconds, and the excess temperature by x, y and z, from the first state of a resolved jet."""
    blocks = Blocks(flow, channel)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_case(folder, dictionaries(blocks, end_time))
        run("blockMesh", folder)
        blocks.stretch(folder)
        seconds, _ = run(SOLVER, folder)
        return seconds, blocks.in_the_box(cell_values(folder / f"{end_time:g}" / "T") - AMBIENT)
