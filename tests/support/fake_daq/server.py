"""The fake on a loopback port, and the faults that a test can ask of it."""

import json
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import grpc
from nidaqmx._stubs import nidaqmx_pb2

from protocols.rigs.rig import Rig
from tests.support.fake_daq.bench import TIMEOUT, Bench, Fault
from tests.support.fake_daq.calls import Calls, CutShort
from tests.support.fake_daq.task import Misuse, Refusal


class FakeDaq(Bench, grpc.GenericRpcHandler):
    """Leaving the `with` block fails the test if the client misused the driver.

    `refusals` maps an RPC's name, or an attribute's id, to the status that it is aborted with.
    """

    def __init__(self, *cards, speed=0):
        super().__init__(cards, speed)
        self.calls = Calls(self)
        self.log = []
        self.misuses = []
        self.refusals = {}
        self._stalls = lambda name: False
        self._released = threading.Event()
        self.address = "127.0.0.1:0"

    def __enter__(self):
        self.serve()
        return self

    def __exit__(self, *error):
        self.release()
        self.shut_down()
        assert not self.misuses

    def serve(self):
        """Listen, on the same port as before if there was one."""
        self._server = grpc.server(ThreadPoolExecutor(16), handlers=[self])
        self.address = f"127.0.0.1:{self._server.add_insecure_port(self.address)}"
        self._server.start()

    def shut_down(self):
        """The tasks stay, as they do when only the network has gone."""
        self._server.stop(0).wait()

    def fail_at(self, sample, code, *, device=None, hands_over=None):
        """Once, cut the read that reaches `sample` short with `code`. A warning cuts nothing.

        NI's server hands over the samples before a timeout, but not those before other errors;
        a local driver hands them all over.
        """
        if hands_over is None:
            hands_over = code == TIMEOUT or code >= 0
        self.faults.append(Fault(sample, code, device, hands_over))

    def stall(self, when=lambda name: True):
        """Leave each call whose name `when` accepts unanswered, until `release`."""
        self._released = threading.Event()
        self._stalls = when

    def release(self):
        self._stalls = lambda name: False
        self._released.set()

    def run_ahead(self, samples):
        """As if the reader had slept while so many samples came."""
        for task in self.tasks.values():
            task.extra_ticks += samples

    def rig_text(self, emg="Dev1/ai0:2", force="Dev1/ai3", *, sensors=3, rate_hz=2000, **keys):
        """`keys` are `terminal` and `range_v` for the EMG, and those of the [daq] table."""
        wiring = {key: keys.pop(key) for key in ("terminal", "range_v") if key in keys}
        tables = {
            "layout": {"positions": [list(range(1, sensors + 1))]},
            "emg": {"pins": emg, **wiring},
            "force": {"pin": force},
            "daq": {"server": self.address, **keys},
        }
        lines = ['name = "bench"', f"rate_hz = {rate_hz}"]
        for table, values in tables.items():
            lines += [f"{table}.{k} = {json.dumps(v)}" for k, v in values.items() if v]
        return "\n".join(lines)

    def rig(self, *pins, **keys):
        return Rig.model_validate(tomllib.loads(self.rig_text(*pins, **keys)))

    def rig_file(self, folder, *pins, **keys):
        path = folder / "bench.toml"
        path.write_text(self.rig_text(*pins, **keys), encoding="utf-8")
        return path

    def service(self, details):
        name = details.method.rpartition("/")[2]
        if not hasattr(self.calls, name):
            self.misuses.append(f"{name} is not a call that a recorder needs")
            return None
        reply = getattr(nidaqmx_pb2, f"{name}Response")
        return grpc.unary_unary_rpc_method_handler(
            partial(self._answer, name),
            getattr(nidaqmx_pb2, f"{name}Request").FromString,
            lambda fields: reply(**fields).SerializeToString(),
        )

    def _answer(self, name, request, context):
        if self._stalls(name):
            released = self._released
            while not released.wait(0.02) and context.is_active():
                pass
        if not context.is_active():
            return {}
        self.log.append(name)
        try:
            for key in (name, getattr(request, "attribute_raw", None)):
                if isinstance(refusal := self.refusals.get(key), grpc.StatusCode):
                    context.abort(refusal, "Not on this server.")
                elif refusal:
                    raise Refusal(refusal)
            return getattr(self.calls, name)(request) or {}
        except Misuse as misuse:
            self.misuses.append(f"{name}: {misuse}")
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(misuse))
        except Refusal as refusal:
            trailer = [("ni-error", str(refusal.code))]
            if isinstance(refusal, CutShort):
                trailer.append(("ni-samps-per-chan-read", str(refusal.count)))
            context.set_trailing_metadata(trailer)
            context.abort(grpc.StatusCode.UNKNOWN, str(refusal))
