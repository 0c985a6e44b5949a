"""One task on the fake driver: what it was told, and what the driver would refuse."""

from dataclasses import dataclass, field

from tests.support.fake_daq.cards import AC, DIFF, MODULE, NRSE, RSE, Card

MODE_BITS = {10083: RSE, 10078: NRSE, 10106: DIFF}
AC_VALUE, DC_VALUE = 10045, 10050


class Refusal(Exception):
    """An error of the driver's, by its code."""

    def __init__(self, code, text="The fake driver refused."):
        super().__init__(text)
        self.code = code


class Misuse(Exception):
    """A call that the driver might take, but that a recorder must never make."""


@dataclass
class Channel:
    card: Card
    pin: str
    mode: int
    range_v: float
    coupling: int


@dataclass
class Task:
    name: str
    channels: list[Channel] = field(default_factory=list)
    asked_rate: float = 0.0
    clock_source: str = ""
    trigger: str = ""
    exported_clock: str = ""
    timing: dict[int, str | float] = field(default_factory=dict)
    buffer: int = 10_000
    reserved: bool = False
    running: bool = False
    started_at: float = 0.0
    run: int = 0
    leader: "Task | None" = None
    missed_ticks: int = 0
    position: int = 0
    extra_ticks: int = 0

    @property
    def card(self):
        return self.channels[0].card

    @property
    def cards(self):
        return list({channel.card.name: channel.card for channel in self.channels}.values())

    @property
    def pins(self):
        return [channel.pin for channel in self.channels]

    @property
    def rate(self):
        return self.card.timebase / round(self.card.timebase / self.asked_rate)

    def add(self, card, pin, mode, limit_v):
        if pin not in card.pins:
            raise Refusal(-200170)
        if mode not in MODE_BITS:
            raise Misuse("the terminal mode was left to the driver")
        if not MODE_BITS[mode] & card.modes_of(pin) or limit_v > max(card.ranges):
            raise Refusal(-200077, "Requested value is not a supported value for this property.")
        cards = {other.name: other for other in [*self.cards, card]}.values()
        if len(cards) > 1 and any(other.category != MODULE for other in cards):
            raise Refusal(-200558)
        if len({other.name.partition("Mod")[0] for other in cards}) > 1:
            raise Refusal(-201426)
        range_v = min(offered for offered in card.ranges if offered >= limit_v)
        self.channels.append(
            Channel(card, pin, mode, range_v, AC_VALUE if card.couplings & AC else DC_VALUE)
        )

    def verify(self):
        if not self.channels or not self.asked_rate:
            raise Misuse("the task has no channel or no sample clock")
        for card in self.cards:
            if not card.plugged:
                raise Refusal(-201003)
            sharing = 1 if card.simultaneous else sum(c.card is card for c in self.channels)
            if self.asked_rate * sharing > card.top_rate:
                raise Refusal(-200081)
