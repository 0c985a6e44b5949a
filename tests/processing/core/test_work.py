import os

import pytest

from processing.core.runtime.work import Work
from protocols.base.errors import GriplineError


def test_a_worker_that_dies_is_named_as_the_cause():
    with pytest.raises(GriplineError, match="worker of the search was killed"):
        Work(jobs=2).map(os._exit, [1, 1], "")
