"""What the verdict says in words: its advice, its sources and its limits."""

from collections.abc import Mapping, Sequence

from processing.core.trial_data import Sensors
from protocols.base.text import counted, listed

SOURCES = {
    "held-out fit": (
        "the chance that a sensor's EMG alone estimates the force best, on blocks left out in turn"
    ),
    "grip to rest": (
        "the chance that a sensor's amplitude rises by the largest factor from rest to grip"
    ),
    "KIC": "the mean over short windows of each sensor's weight by the Kullback criterion",
    "fuzzy": "Mamdani inference on the entropy, correlation and relative error of each estimate",
}
ONE_SENSOR = "Locating the motor point takes at least two working sensors."
CONSTRUCTED_TRUTH = (
    "The method has been checked only on constructed truth: a simulated subject, and real "
    "EMG spread over made-up arrays. It has never been compared with a stimulator on a "
    "real arm. A sensor with poor skin contact can lose to one further from the muscle."
)


def edge_advice(leaders: Sequence[int], sensors: Sensors) -> str:
    """Which way to move the array. Nothing, unless the leading sensors all lie along one edge."""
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
    distance = counted(steps, "spacing")
    if layout.pitch_mm:
        distance = f"{steps * layout.pitch_mm:g} mm"
    return (
        f"{names} {'is' if len(leaders) == 1 else 'are'} at the edge of the array, so the point "
        f"may lie beyond it: move the array about {distance} {direction}, and try again."
    )


def same_signal(labels: Sequence[str]) -> str:
    return f"{listed(labels)} carry the same signal, so they tie."


def amplitude_rule(
    leader: str, figures: tuple[float, float], reliabilities: tuple[float, float], threshold: float
) -> str:
    """Each pair holds the fit's value, then the ratio's."""
    return (
        f"Alone, and through a static curve, {leader} gives a fit of {figures[0]:.0f} %, "
        f"and it is {figures[1]:.1f} times as loud in a grip as at the lowest force. "
        f"Here the fit is trusted to {reliabilities[0]:.2f} and the ratio to "
        f"{reliabilities[1]:.2f}; the rest of each one's mass stays on the whole array. Neither "
        "depends on a channel's gain or its place in the array. A sensor is named when its belief "
        f"reaches {threshold:g}."
    )


def dissertation_rule(margin: float) -> tuple[str, ...]:
    return (
        "The evidence is biased towards the middle of the array, whose sensors belong to more "
        "pairs: three sensors with equal scores get 0.3, 0.4 and 0.3. So each belief is divided by "
        "what equal scores would give that sensor, and one is named only if it then leads every "
        f"other by a factor of {margin:g}, errs less than each from stretch to stretch "
        "(paired t-test, p < 0.05), and has a held-out fit above 0.",
        "Both of the dissertation's sources come from the same residuals, so their combination is "
        "surer than it should be. The method has been checked only on constructed truth, not "
        "against a stimulator.",
    )


def fix_sensors(causes: Mapping[str, str]) -> str:
    """`causes` says what is wrong with each sensor that could not be judged."""
    first, *others = causes
    if not others:
        return (
            f"{first} {causes[first]}, so it cannot be judged and may be the motor point. Fix that "
            "sensor, and try again with the array where it is."
        )
    return (
        f"{listed(list(causes))} cannot be judged ({first} {causes[first]}), and one may be the "
        "motor point. Fix those sensors, and try again with the array where it is."
    )


def unlogged_move(trial: int, leaders: Sequence[str]) -> str:
    return (
        f"The trials disagree: those before trial {trial} favour {leaders[0]}, and the rest "
        f"{leaders[1]}. If the sensors were moved, log it with `gripline amend --moved-before "
        f"{trial}`. If not, check their contact and their cables."
    )


def several_muscles(best: str) -> str:
    return (
        "The sensors are on different muscles, so there is no motor point to find. "
        f"{best} follows the force best."
    )
