"""Shape both faces for low sidelobes, and export the result. Writes shaped.toml and step/."""

from pathlib import Path

import ringfocus

design = ringfocus.load_design(
    {
        "frequency": "12 GHz",
        "main": {"long_axis": 500, "short_axis": 320, "focal_ratio": 0.33},
        "sub": {"diameter": 100},
        "feed": {"half_angle": 42},
    }
)
result = ringfocus.optimise(ringfocus.synthesize(design), sidelobe=-15)

for name, beam in (("Before", result.before), ("After", result.after)):
    print(f"{name}: {beam.directivity_dbi:.2f} dBi, sidelobes {beam.highest_sidelobe_db:.1f} dB")
for warning in result.warnings:
    print("Warning:", warning)

Path("shaped.toml").write_text(result.design.to_toml(), encoding="utf-8")
output = ringfocus.write_step(ringfocus.synthesize(result.design), "step")
error = output.figures["parts"]["main"]["surface_error_mm"]
print(f"Read back, the dish lies within {error:.4f} mm of its equations.")
