"""Inputs that differ from a plain card's: AC coupling, and a delta-sigma filter."""

import pytest

from protocols.base.errors import GriplineError
from store.metadata import Metadata
from tests.support.fake_daq import chassis, ni_9205, ni_9234
from tests.support.fake_daq.cards import AC, RSE

EMG, FORCE = "cDAQ1Mod1/ai0:2", "cDAQ1Mod2/ai0"


def force_lag_s(setup):
    parts = {"rate_hz": setup.rate_hz, "channels": setup.channels, "layout": setup.layout}
    return Metadata(source=setup.provenance, **parts).force_lag_s


def test_an_input_that_starts_ac_coupled_is_set_to_dc_and_that_is_stored(serve, connect):
    daq = serve(chassis(), ni_9205(), ni_9234(modes=RSE))
    channels = connect(daq.rig(EMG, FORCE)).setup.provenance.details["channels"]
    assert [channel["coupling"] for channel in channels] == ["DC"] * 4


def test_an_input_that_is_only_ac_coupled_takes_emg_but_not_force(serve, connect):
    daq = serve(chassis(), ni_9205(), ni_9234(modes=RSE, couplings=AC))
    with pytest.raises(GriplineError, match=r"force: cDAQ1Mod2 .* AC-coupled only"):
        connect(daq.rig(EMG, FORCE))
    channels = connect(daq.rig("cDAQ1Mod2/ai0:2", "cDAQ1Mod1/ai0")).setup.provenance.details
    assert [channel["coupling"] for channel in channels["channels"]] == ["AC", "AC", "AC", "DC"]


@pytest.mark.parametrize(("reported_s", "lag_ms"), [(0.0192, 19.2), (None, 20)])
def test_the_lag_of_a_delta_sigma_module_is_stored_and_warned_of(
    serve, connect, reported_s, lag_ms
):
    daq = serve(chassis(), ni_9205(), ni_9234(modes=RSE, filter_delay_s=reported_s))
    source = connect(daq.rig(EMG, FORCE))
    (warning,) = source.take_warnings()
    assert f"makes force about {lag_ms} ms later" in warning
    assert force_lag_s(source.setup) == pytest.approx(lag_ms / 1000)


def test_inputs_that_are_all_equally_late_have_no_lag(serve, connect):
    source = connect(serve(chassis(), ni_9234(modes=RSE)).rig("cDAQ1Mod2/ai0:2", "cDAQ1Mod2/ai3"))
    assert (source.take_warnings(), force_lag_s(source.setup)) == ([], 0)
