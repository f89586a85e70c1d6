"""The colour of each kind of part, in every file and picture."""

from ringfocus.core.mesh import Colour
from ringfocus.geometry.parts.part import Role

COLOURS: dict[Role, Colour] = {
    Role.DISH: (0.78, 0.8, 0.84),
    Role.MOULD: (0.78, 0.8, 0.84),
    Role.SUBREFLECTOR: (0.9, 0.62, 0.18),
    Role.CARRIER: (0.22, 0.42, 0.66),
    Role.STRUT: (0.36, 0.38, 0.42),
    Role.FEED: (0.72, 0.3, 0.2),
    Role.STAND: (0.3, 0.52, 0.42),
}
