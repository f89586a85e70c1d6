"""Add a bracket to the dish in CadQuery, to hold it on a 40 mm pole. Writes bracket.step."""

import cadquery as cq

import ringfocus

PLATE = 8  # mm
POLE = 40

design = ringfocus.load_design(
    {
        "main": {"long_axis": 400, "short_axis": 280, "focal_ratio": 0.32},
        "sub": {"diameter": 64},
        "feed": {"half_angle": 38},
    }
)
dish = ringfocus.build_solids(ringfocus.synthesize(design))["main"]

# The lowest face is the hub's seat. Drawing it out gives a plate with the hub's own holes.
seat = cq.Workplane(obj=dish).faces("<Z").val()
plate = cq.Solid.extrudeLinear(seat, (0, 0, -PLATE))

# An arm runs off to the side, so that the feed's bore stays free, and ends in a collar.
edge = seat.BoundingBox().xmax
z = seat.Center().z
centre = (edge + POLE, z - POLE / 2 - PLATE)
arm = cq.Workplane(origin=(edge - 2, 0, z - PLATE)).box(POLE, 20, PLATE, (False, True, False))
collar = cq.Workplane("XZ").center(*centre).circle(POLE / 2 + PLATE).extrude(25, both=True)
pole = cq.Workplane("XZ").center(*centre).circle(POLE / 2).extrude(25, both=True)
bracket = arm.union(plate).union(collar).cut(pole).val()

print(f"The bracket overlaps the dish by {bracket.intersect(dish).Volume():.3f} mm3.")
cq.Assembly().add(dish, name="dish").add(bracket, name="bracket").export("bracket.step")
