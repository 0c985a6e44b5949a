"""The driver's errors, as a cause and a remedy."""

from nidaqmx import errors
from nidaqmx.error_codes import DAQmxErrors as Code

from protocols.base.errors import GriplineError

SIMULATOR_HINT = "To try gripline without hardware, use `--source simulator`."
RATE_TOO_HIGH = (
    "The rate is too high for this many channels. Lower rate_hz in the rig file, or use fewer."
)
NO_CLOCK = (
    "The device has stopped giving samples. Check its cable and power, "
    "and the clock cable if there are two cards."
)

_OWN_MEMORY_OVERFLOWED = (
    "The device's own memory overflowed, and samples were lost. "
    "If this comes back, use another USB port, with no hub."
)
_GONE = "The device was unplugged, switched off or reset. Check its cable and power."
_BROKEN_USB = "The USB transfer broke. Unplug the device and plug it in again."
_RESERVED = (
    "The device is reserved by another program. Close that one: LabVIEW, "
    "a test panel in NI MAX, or another gripline (see `gripline status`)."
)
_UNREACHABLE = {
    Code.RUNTIME_ABORTED_ROUTING: _GONE,
    Code.RUNTIME_ABORTING_ROUTING: _GONE,
    Code.RESOURCE_NOT_IN_POOL_ROUTING: _GONE,
    Code.DEVICE_REMOVED: _GONE,
    Code.DEV_CANNOT_BE_ACCESSED: _GONE,
    Code.DEV_ABSENT_OR_UNAVAILABLE: _GONE,
    Code.INVALID_DEVICE_ID: _GONE,
    Code.DRIVER_DEVICE_GUID_NOT_FOUND_ROUTING: (
        "The device is not present, or the driver has not loaded it. Check its cable and power. "
        "If it is plugged in, restart the computer."
    ),
    Code.NETWORK_DEVICE_NOT_RESERVED_BY_HOST: (
        "This computer has not reserved the network device. Reserve it in NI MAX."
    ),
    Code.NETWORK_STATUS_CONNECTION_LOST: (
        "The link to the network device was lost. Check its network cable and power."
    ),
}
_NO_ROUTE = (
    "The clock or trigger cannot reach the other card. Check the RTSI cable and that it is "
    "registered in NI MAX, or the PFI terminals in the rig file."
)
_NO_SHARED_TASK = (
    "These modules share no clock, so they would drift apart. Put them in one chassis."
)
_REMEDIES = {
    Code.SAMPLES_NO_LONGER_AVAILABLE: (
        "The driver's buffer overflowed, and samples were lost. "
        "Close other busy programs, and keep the computer from sleeping."
    ),
    Code.INPUT_FIFO_OVERFLOW: _OWN_MEMORY_OVERFLOWED,
    Code.INPUT_FIFO_OVERFLOW_2: _OWN_MEMORY_OVERFLOWED,
    Code.PAL_RESOURCE_RESERVED: _RESERVED,
    Code.RESOURCE_ALREADY_RESERVED: _RESERVED,
    **_UNREACHABLE,
    Code.PAL_TRANSFER_ABORTED: _BROKEN_USB,
    Code.PAL_USB_TRANSACTION_ERROR: _BROKEN_USB,
    Code.PHYSICAL_CHAN_DOES_NOT_EXIST: (
        "The rig file names a pin that does not exist. `gripline doctor` lists those that do."
    ),
    Code.SAMPLE_RATE_NUM_CHANS_CONVERT_PERIOD_COMBO: RATE_TOO_HIGH,
    Code.SAMP_RATE_TOO_HIGH: RATE_TOO_HIGH,
    Code.MULTI_DEVS_IN_TASK: _NO_SHARED_TASK,
    Code.DEVS_WITHOUT_SYNC_STRATEGIES: _NO_SHARED_TASK,
    Code.TRIG_LINE_NOT_FOUND_ROUTING: _NO_ROUTE,
    Code.ROUTE_NOT_SUPPORTED_BY_HW_ROUTING: _NO_ROUTE,
    Code.RESOURCES_IN_USE_FOR_ROUTE_ROUTING: _NO_ROUTE,
}


def explain(error: Exception, server: str) -> str:
    """Any error from a call into nidaqmx, not all of which are of its own family."""
    if isinstance(error, GriplineError):
        return str(error)
    if isinstance(error, errors.DaqError):
        return _explain_code(error, server)
    if isinstance(error, errors.RpcError):
        return (
            f"The NI gRPC device server at {server} cannot be used: "
            f"{one_line(error.description).rstrip('.')}. "
            "Check the address and the network, and that the server is running. As NI ships it, "
            "the server answers only on its own computer, at the address [::1]."
        )
    if isinstance(error, errors.DaqNotFoundError):
        return (
            "The NI-DAQmx driver is not installed on this computer. Install it from ni.com, "
            f"or name a gRPC device server in the rig file. {SIMULATOR_HINT}"
        )
    if isinstance(error, errors.DaqNotSupportedError):
        return (
            "There is no NI-DAQmx driver for this operating system. Name a gRPC device server "
            f"on another computer in the rig file. {SIMULATOR_HINT}"
        )
    if isinstance(error, errors.DaqFunctionNotSupportedError):
        return f"The NI-DAQmx driver is too old. {error}"
    return (
        f"The NI-DAQmx driver failed ({type(error).__name__}: {one_line(error)}). "
        "Run `gripline doctor`, and repair the driver if that fails too."
    )


def is_unreachable(error: Exception) -> bool:
    """Whether the error means that the device itself does not answer."""
    return isinstance(error, errors.DaqError) and error.error_code in _UNREACHABLE


def stalled(server: str, seconds: float) -> str:
    if server:
        return (
            f"The NI gRPC device server at {server} has not answered for {seconds:g} s. "
            "Check the network, or restart the server."
        )
    return (
        f"The NI-DAQmx driver has not answered for {seconds:g} s. "
        "Unplug the device and plug it in again, or restart the computer."
    )


def one_line(text: object) -> str:
    return " ".join(str(text).split())


def _explain_code(error: errors.DaqError, server: str) -> str:
    remedy = _REMEDIES.get(error.error_code)
    if remedy is None:
        # The driver's own text names the setting that it refused, and the values it would take.
        return (
            f"NI-DAQmx reports: {one_line(error).rstrip('.')}. "
            "Check the rig file against the device with `gripline doctor --rig FILE`."
        )
    if server and remedy == _RESERVED:
        remedy += " If a killed program left its task on the gRPC server, restart the server."
    return f"{remedy} (NI-DAQmx error {error.error_code})"
