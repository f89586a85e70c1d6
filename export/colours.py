"""The colour of each kind of part, in every file and picture."""

from ringfocus.core.mesh import Colour
from ringfocus.geometry.parts.part import Role

COLOURS: dict[Role, Colour] = {
    Role.DISH: (0.78, 0.8, 0.84),
    Role.MOULD: (0.78, 0.8, 0.84),
    Role.SUBREFLECTOR: (0.9, 0.62, 0.18),
    Role.CARRIER: (0.22, 0.42, 0.66),
    Role.STRUT: (0.36, 0.38, 0.42),
    Role.BRACKET: (0.22, 0.42, 0.66),
    Role.SOCKET: (0.3, 0.55, 0.78),
    Role.HORN: (0.72, 0.3, 0.2),
    Role.GUIDE: (0.6, 0.36, 0.28),
    Role.CLAMP: (0.22, 0.42, 0.66),
    Role.SLEEVE: (0.74, 0.88, 0.86),
    Role.CONE: (0.74, 0.88, 0.86),
    Role.FLANGE: (0.3, 0.55, 0.78),
    Role.TRANSITION: (0.3, 0.55, 0.78),
    Role.ROD: (0.36, 0.38, 0.42),
    Role.PANEL: (0.7, 0.74, 0.8),
    Role.SPLICE: (0.3, 0.55, 0.78),
    Role.FIXTURE: (0.3, 0.52, 0.42),
    Role.LOCATOR: (0.3, 0.52, 0.42),
    Role.HUB: (0.22, 0.42, 0.66),
    Role.BACKING: (0.62, 0.67, 0.74),
    Role.BACKING_MOULD: (0.78, 0.8, 0.84),
    Role.PAD: (0.3, 0.55, 0.78),
    Role.FEED: (0.72, 0.3, 0.2),
    Role.STAND: (0.3, 0.52, 0.42),
}
