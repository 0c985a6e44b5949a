"""The detached recorder that `launch` starts: `python -P -m acquisition.service.process TOKEN`."""

import sys
import threading
import time

from acquisition.job import Job
from acquisition.recorder import Recorder
from acquisition.service.launching import LaunchFiles
from acquisition.service.serving import serve
from protocols.base.errors import GriplineError

_UNWATCHED_MONITOR_S = 10.0


def main(token: str) -> int:
    files = LaunchFiles(token)
    job = Job.model_validate_json(files.job.read_bytes())
    files.job.unlink()
    try:
        ending = serve(job, token, _end_when_unwatched if job.out is None else lambda _: None)
    except GriplineError as error:
        files.error.write_text(str(error), encoding="utf-8")
        return 1
    if ending.error:
        print(ending.error, file=sys.stderr)
    files.remove_empty_log()
    return int(bool(ending.error))


def _end_when_unwatched(recorder: Recorder) -> None:
    """A monitor that has lost its viewer must not keep the device from the next recording."""

    def watch() -> None:
        while time.monotonic() - recorder.heartbeat.asked_at < _UNWATCHED_MONITOR_S:
            time.sleep(1)
        recorder.request_stop("nobody was watching")

    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
