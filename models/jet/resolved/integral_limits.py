"""Where the resolved jet has shown that the integral models' areas cannot be trusted."""

from collections.abc import Iterator, Mapping, Sequence

from ....core.messages import Message
from ..case import Case
from ..integral.isotherms import Isotherm
from .scales import buoyancy_length

_TRUSTED_LENGTHS = 15
"""In l_m. On the paper's case 2 the closest integral model agrees with the resolved jet this far, and no further."""


def area_warnings(case: Case, reduced_gravity: float, isotherms: Mapping[str, Sequence[Isotherm]]) -> Iterator[Message]:
    """For the jets' own isotherms, whether or not the case has `[resolved]`."""
    found = [each for own in isotherms.values() for each in own if each.area]
    if found and case.ambient.current:
        yield Message(
            "jet.areas_in_a_current",
            "In a current the integral models' areas are doubtful. On test cases they ran from under half to over "
            "three times those of the resolved flow, which [resolved] computes.",
        )
        return
    limit = _TRUSTED_LENGTHS * buoyancy_length(case.outlet, reduced_gravity)
    if rises := sorted({each.rise for each in found if each.jet.length > limit}):
        yield Message(
            "jet.areas_beyond_the_jet",
            "The isotherms of {rises} K run beyond {limit:.0f} m in at least one integral model. There the warm water "
            "spreads as a layer and is no longer a jet, so those areas are doubtful.",
            rises=", ".join(f"{rise:g}" for rise in rises),
            limit=limit,
        )
