"""Print a scale model, as large as the printer's bed allows. Writes desk-model.stl and kit/."""

import trimesh

import ringfocus

BED = 180  # mm, each way

design = ringfocus.load_design(
    {
        "main": {"long_axis": 900, "short_axis": 450, "focal_ratio": 0.35},
        "sub": {"diameter": 120},
        "feed": {"half_angle": 45},
    }
)
antenna = ringfocus.synthesize(design)
scale = (BED - 20) / design.main.long_axis

# The two reflectors alone, side by side on their backs.
meshes = ringfocus.build_meshes(antenna, scale=scale, tolerance=0.05)
print(*meshes.notes, sep="\n")
dish = meshes["main"]
sub = meshes["sub"].apply_scale([1, -1, -1])
dish.apply_translation([0, 0, -dish.bounds[0, 2]])
sub.apply_translation([dish.bounds[1, 0] + sub.extents[0], 0, -sub.bounds[0, 2]])
trimesh.util.concatenate([dish, sub]).export("desk-model.stl")

# Or a kit, with legs that hold the subreflector, and a stand.
kit = ringfocus.write_kit(antenna, "kit", scale=scale, bed=f"{BED}x{BED}x{BED}", stand=True)
print(f"{kit.figures['piece_count']} pieces: see {kit.directory / 'assembly.html'}")
