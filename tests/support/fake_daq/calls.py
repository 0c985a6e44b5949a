"""The RPCs that the fake answers. Each returns its reply's fields, or raises."""

from tests.support.fake_daq import bench as clocks
from tests.support.fake_daq.cards import AC, DC
from tests.support.fake_daq.task import AC_VALUE, DC_VALUE, Misuse, Refusal, Task

VOLTS, CONTINUOUS, BY_CHANNEL, SAMPLE_CLOCK = 10348, 10123, 0, 12487
VERIFY, COMMIT, RESERVE = 2, 3, 4
SECONDS = 10364
_CLOCKS = (
    clocks.MASTER_TIMEBASE,
    clocks.MASTER_TIMEBASE_RATE,
    clocks.REFERENCE_CLOCK,
    clocks.REFERENCE_CLOCK_RATE,
)


class Calls:
    def __init__(self, bench):
        self._bench = bench
        self.read_sizes = []

    def CreateTask(self, request):
        name = request.session_name or f"_unnamedTask<{len(self._bench.tasks)}>"
        new = name not in self._bench.tasks
        self._bench.tasks.setdefault(name, Task(name))
        return {"task": {"name": name}, "new_session_initialized": new}

    def CreateAIVoltageChan(self, request):
        if request.units_raw != VOLTS or request.min_val >= request.max_val:
            raise Misuse("a channel must be in volts, from low to high")
        card = self._bench.card(request.physical_channel.partition("/")[0])
        limit_v = max(-request.min_val, request.max_val)
        self._task(request).add(
            card, request.physical_channel, request.terminal_config_raw, limit_v
        )

    def CfgSampClkTiming(self, request):
        if request.sample_mode_raw != CONTINUOUS:
            raise Misuse("a finite task would end in mid-session")
        task = self._task(request)
        task.asked_rate, task.clock_source = request.rate, request.source

    def CfgDigEdgeStartTrig(self, request):
        self._task(request).trigger = request.trigger_source

    def ExportSignal(self, request):
        if request.signal_id_raw != SAMPLE_CLOCK:
            raise Misuse("only the sample clock is wired")
        self._task(request).exported_clock = request.output_terminal

    def TaskControl(self, request):
        if request.action_raw in (COMMIT, RESERVE):
            self._bench.reserve(self._task(request))
        elif request.action_raw == VERIFY:
            self._task(request).verify()
        else:
            raise Misuse(f"task action {request.action_raw}")

    def StartTask(self, request):
        self._bench.start(self._task(request))

    def ReadAnalogF64(self, request):
        task, count = self._task(request), request.num_samps_per_chan
        size = count * len(task.channels)
        if count < 1 or request.array_size_in_samps != size or request.fill_mode_raw != BY_CHANNEL:
            raise Misuse("a read must be of a fixed size, grouped by channel")
        if request.timeout < 1:
            raise Misuse("with so short a timeout, a full block may never come")
        self.read_sizes.append(count)
        samples, fault = self._bench.take(task, count, request.timeout)
        if fault and not fault.hands_over:
            raise CutShort(fault.code, len(samples))
        packed = samples.T.ravel().tolist()
        return {
            "status": fault.code if fault else 0,
            "samps_per_chan_read": len(samples),
            "read_array": packed + [0.0] * (size - len(packed)),
        }

    def StopTask(self, request):
        self._task(request).running = False

    def ClearTask(self, request):
        del self._bench.tasks[self._task(request).name]

    def GetErrorString(self, request):
        return {"error_string": f"The fake driver's text for {request.error_code}."}

    def GetSystemInfoAttributeUInt32(self, request):
        return _pick(request, {0x1272: 24, 0x1923: 5, 0x2F22: 1})

    def GetSystemInfoAttributeString(self, request):
        names = [card.name for card in self._bench.cards.values() if card.plugged]
        return _pick(request, {0x193B: ", ".join(names)})

    def GetDeviceAttributeString(self, request):
        card = self._bench.card(request.device_name)
        pins, terminals = ", ".join(card.pins), ", ".join(card.terminals)
        return _pick(request, {0x0631: card.product, 0x231E: pins, 0x2A40: terminals})

    def GetDeviceAttributeInt32(self, request):
        card = self._bench.card(request.device_name)
        return _pick(request, {0x29A9: card.category, 0x2994: card.couplings}, "value_raw")

    def GetDeviceAttributeUInt32(self, request):
        card = self._bench.card(request.device_name)
        return _pick(request, {0x0632: 0 if card.simulated else card.serial})

    def GetDeviceAttributeBool(self, request):
        card = self._bench.card(request.device_name)
        return _pick(request, {0x22CA: card.simulated, 0x298F: card.simultaneous})

    def GetDeviceAttributeDouble(self, request):
        card = self._bench.card(request.device_name)
        if not card.inputs:
            raise Refusal(-200197)
        return _pick(request, {0x298C: card.top_rate, 0x298D: card.top_rate})

    def GetDeviceAttributeDoubleArray(self, request):
        ranges = self._bench.card(request.device_name).ranges
        return _pick(request, {0x2990: [end for top in ranges for end in (-top, top)]})

    def GetPhysicalChanAttributeInt32(self, request):
        card = self._bench.card(request.physical_channel.partition("/")[0])
        return _pick(request, {0x2342: card.modes_of(request.physical_channel)}, "value_raw")

    def GetTaskAttributeString(self, request):
        return _pick(request, {0x1276: self._task(request).name})

    def GetChanAttributeDouble(self, request):
        channel = self._channel(request)
        top, card = channel.range_v, channel.card
        if request.attribute_raw == 0x2FED and card.filter_delay_s is None:
            raise Refusal(-200452)
        values = {0x1815: top, 0x1816: -top, 0x1765: card.bits, 0x2FED: card.filter_delay_s}
        return _pick(request, values)

    def GetChanAttributeInt32(self, request):
        values = {0x0064: self._channel(request).coupling, 0x3071: SECONDS}
        return _pick(request, values, "value_raw")

    def SetChanAttributeInt32(self, request):
        _pick(request, {0x0064: None})
        channel = self._channel(request)
        if not channel.card.couplings & {AC_VALUE: AC, DC_VALUE: DC}[request.value_raw]:
            raise Refusal(-200077)
        channel.coupling = request.value_raw

    def GetTimingAttributeDouble(self, request):
        task = self._task(request)
        task.verify()
        if request.attribute_raw in _CLOCKS:
            return {"value": clocks.timing_of(task, request.attribute_raw)}
        if request.attribute_raw == 0x1848 and (task.card.simultaneous or len(task.cards) > 1):
            raise Refusal(-200452)
        return _pick(request, {0x1344: task.rate, 0x1848: 1 / (1 / task.card.top_rate + 10e-6)})

    GetTimingAttributeString = GetTimingAttributeDouble

    def SetTimingAttributeDouble(self, request):
        if request.attribute_raw not in _CLOCKS:
            raise Misuse(f"timing attribute {request.attribute_raw:#x}")
        task = self._task(request)
        task.timing[request.attribute_raw] = request.value
        clocks.timing_of(task, request.attribute_raw)

    SetTimingAttributeString = SetTimingAttributeDouble

    def GetBufferAttributeUInt32(self, request):
        return _pick(request, {0x186C: self._task(request).buffer})

    def SetBufferAttributeUInt32(self, request):
        _pick(request, {0x186C: None})
        self._task(request).buffer = request.value

    def GetReadAttributeUInt32(self, request):
        task = self._task(request)
        backlog = self._bench.acquired(task) - task.position
        return _pick(request, {0x217B: len(task.channels), 0x1223: backlog})

    def _channel(self, request):
        task = self._task(request)
        return task.channels[task.pins.index(request.channel)]

    def _task(self, request):
        if request.task.name not in self._bench.tasks:
            raise Refusal(-200088)
        return self._bench.tasks[request.task.name]


class CutShort(Refusal):
    """A read's error as NI's server sends it: with a count, but without the samples."""

    def __init__(self, code, count):
        super().__init__(code)
        self.count = count


def _pick(request, values, field="value"):
    if request.attribute_raw not in values:
        raise Misuse(f"attribute {request.attribute_raw:#x}")
    return {field: values[request.attribute_raw]}
