"""Which way to move an array whose best sensor is at its edge."""

from collections.abc import Sequence

from processing.pieces import Sensors
from processing.wording import listed


def edge_advice(leaders: Sequence[int], sensors: Sensors) -> str:
    """Nothing, unless the leading sensors all lie along one edge."""
    layout = sensors.layout
    cells = [layout.cells[sensor] for sensor in leaders]
    edges = {
        axis: place
        for axis, size in enumerate(layout.shape)
        for place in (0, size - 1)
        if size > 1 and all(cell[axis] == place for cell in cells)
    }
    if not edges:
        return ""
    names = listed([sensors.labels[sensor] for sensor in leaders])
    if layout.is_line:
        along = sorted(range(layout.count), key=layout.cells.__getitem__)
        far_end = along[-1] if along[0] == leaders[0] else along[0]
        direction = f"towards {names}, away from {sensors.labels[far_end]}"
    else:
        direction = "towards " + listed(
            [f"{('row', 'column')[axis]} {place + 1}" for axis, place in edges.items()]
        )
    steps = max(layout.shape[axis] // 2 for axis in edges)
    distance = f"{steps} spacing{'s' * (steps > 1)}"
    if layout.pitch_mm:
        distance = f"{steps * layout.pitch_mm:g} mm"
    return (
        f"{names} {'is' if len(leaders) == 1 else 'are'} at the edge of the array, so the point "
        f"may lie beyond it: move the array about {distance} {direction}, and try again."
    )
