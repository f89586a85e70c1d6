"""Whether all that is written on a sheet can be read. The sweep asks this too."""

import itertools

from ringfocus.formats.cad.sheet import Text, text_width


def check_lettering(sheet):
    """No text may leave the frame, be under 1.5 mm high, or overlap another."""
    boxes = []
    for it in (item for item in sheet.items if isinstance(item, Text) and item.text):
        width = text_width(it.text, it.height)
        x, y = it.place - [width * {"left": 0, "centre": 0.5, "right": 1}[it.align], 0]
        assert 10 < x < 410 - width and 10 < y < 287 - it.height, f"{it.text!r} leaves the frame"
        assert it.height > 1.5, f"{it.text!r} is too small"
        boxes.append((x, x + width, y, y + it.height, it.text))
    for a, b in itertools.combinations(boxes, 2):
        is_apart = a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]
        assert is_apart, f"{a[4]!r} overlaps {b[4]!r}"
