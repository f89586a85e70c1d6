"""Single steps, each beside another library's way of doing the same."""

import numpy as np
from commands import bare_design
from measure import Row, timed

from ringfocus.geometry import load_design, synthesize
from ringfocus.geometry.surface import deviation, rim_fraction


def _dish(scratch):
    from ringfocus.geometry.parts.layout import lay_out, parts_of

    antenna = synthesize(load_design(bare_design(scratch)))
    return antenna, parts_of(lay_out(antenna), 0.001)[0]


def meshing(scratch):
    """Both start from the fitted part and end with a binary file. Ours is held to their error."""

    from ringfocus.core.mesh import weld
    from ringfocus.export.meshes import build
    from ringfocus.export.meshes.checks import measure_face
    from ringfocus.export.solids.build import part_solid
    from ringfocus.formats.cad.mesh_files import load_stl, save_stl

    (_, part), path = _dish(scratch), scratch / "mesh.stl"

    def measured():
        mesh = weld(load_stl(path))
        return measure_face(mesh, part.reflector, part.thinnest).chord_error, len(mesh.faces)

    solids = [part_solid(part) for _ in range(3)]  # a solid keeps its mesh
    theirs, _ = timed(lambda: solids.pop().exportStl(str(path), 0.05, relative=False))
    their_error, their_count = measured()
    for tolerance in their_error * 0.9 ** np.arange(-6, 6):
        ours, _ = timed(
            lambda t=tolerance: save_stl(
                path, build.to_mesh(build.part_manifold(part, t)).triangles
            )
        )
        our_error, our_count = measured()
        if our_error <= their_error:
            break
    detail = f"{their_count:,} triangles at {their_error:.3f} mm; "
    detail += f"ours {our_count:,} at {our_error:.3f} mm"
    yield Row("exportStl / our meshing", theirs / ours, at_least=10, detail=detail)


def plain_loft(scratch):
    import cadquery as cq
    from cadquery.func import loft

    from ringfocus.export import write_step

    antenna, part = _dish(scratch)
    rings = antenna.rays(np.linspace(0, 40, 21)[:, None], np.arange(0, 360, 5)).main_point
    face = loft(
        [cq.Edge.makeSpline([cq.Vector(*p) for p in ring], periodic=True) for ring in rings]
    )
    u0, u1, v0, v1 = face.uvBounds()
    positions = [(u, v) for u in np.linspace(u0, u1, 145) for v in np.linspace(v0, v1, 61)]
    points = np.array([face.positionAt(*position).toTuple() for position in positions])
    points = points[
        (rim_fraction(antenna.main, points) <= 1)
        & (np.hypot(*points[:, :2].T) > part.reflector.inner_radius)
    ]
    error = np.abs(deviation(antenna.main, points, steps=2)).max()
    yield Row(
        "plain loft: surface error in mm", error, detail=f"valid by the kernel: {face.isValid()}"
    )
    ours = write_step(antenna, scratch / "loft").figures["parts"]["main"]["surface_error_mm"]
    yield Row("main.step: surface error in mm", ours, 0.001)


def physical_optics(scratch):
    """Inner loop against inner loop, on the same points, with no use of symmetry."""
    from numba_progress import ProgressBar
    from optycal.solvers.strattonchu import stratton_chu_xyz_surface

    from ringfocus.analysis.feeds.horn import design_feed
    from ringfocus.analysis.fields.currents import dish_elements, sub_elements
    from ringfocus.analysis.physical_optics.reflectors import feed_currents
    from ringfocus.core.vectors import unit

    antenna, _ = _dish(scratch)
    feed = design_feed(antenna)
    quadrants = (
        sub_elements(antenna, wavelength=21.04, density=1, detail=feed.detail),
        dish_elements(antenna, wavelength=21.04, density=1, inner=antenna.sub.rim_radius),
    )
    sub, dish = (quadrant.whole() for quadrant in quadrants)
    currents = feed_currents(feed, sub)
    ours, _ = timed(lambda: currents.induce(dish), 5)
    folded = feed_currents(feed, quadrants[0])
    symmetric, _ = timed(lambda: folded.induce(quadrants[1]), 5)
    # Its work does not depend on the fields' values, so long as none is small enough to skip.
    field, mirror = np.ones((3, len(sub.points)), complex), np.ones((91, 5), complex)
    mirror[:, 0] = np.linspace(0, np.pi / 2, 91)
    positions = [
        np.ascontiguousarray(vectors.T)
        for vectors in (sub.points, sub.areas, dish.points, unit(dish.areas))
    ]
    with ProgressBar(total=len(sub.points), disable=True) as bar:
        theirs, _ = timed(
            lambda: stratton_chu_xyz_surface(field, field, *positions, mirror, 2 * np.pi, bar), 2
        )
    detail = f"{len(sub.points):,} by {len(dish.points):,} points"
    yield Row(
        "optycal / our subreflector-to-dish step", theirs / symmetric, at_least=50, detail=detail
    )
    yield Row("the same, with our symmetry unused", theirs / ours)
