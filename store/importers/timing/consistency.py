"""Testing a file's timing against itself. Where a guess fails, the import stops and asks."""

from protocols.base.errors import GriplineError
from store.importers.columns import Roles
from store.importers.options import ImportOptions
from store.importers.timing.alignment import SAME_RATE, AlignedChannels

_RATES_AT_ODDS = 0.1
_SLOWEST_HZ, _FASTEST_HZ = 10, 99_000
_FEW_ROWS = 100
_FEW_GAPS = 4
_SHORTEST_STRETCH_S = 0.5


def check_timing(aligned: AlignedChannels, roles: Roles, options: ImportOptions) -> None:
    _check_stated_rate(aligned, options)
    _check_not_too_slow(aligned, options)
    _check_not_mostly_lost(aligned, options)
    _check_not_too_fast(aligned, options)
    _check_lengths(aligned, roles, options)


def _check_stated_rate(aligned: AlignedChannels, options: ImportOptions) -> None:
    stated_hz, found_hz = aligned.clock.rate_hz, aligned.sampling.rate_hz
    settled = options.rate_hz or options.time or aligned.reference.rate_is_certain
    if stated_hz and not settled and abs(found_hz / stated_hz - 1) > _RATES_AT_ODDS:
        raise GriplineError(
            f"It states {stated_hz:.7g} Hz, but its times give {found_hz:.6g} Hz. Give --time none "
            f"if the stated rate is right, or --rate {found_hz:.6g} if the times are."
        )


def _check_not_too_slow(aligned: AlignedChannels, options: ImportOptions) -> None:
    if aligned.rate_hz >= _SLOWEST_HZ or options.rate_hz:
        return
    name, rate = aligned.reference.name, f"{aligned.rate_hz:.4g}"
    if aligned.reference.rate_is_certain:
        if options.emg is None:
            raise GriplineError(
                f"'{name}' has a rate of only {rate} Hz, so it is not raw EMG. "
                "Name the channels with --emg, even if it is this one."
            )
    elif options.emg is None or aligned.present > _FEW_ROWS:
        has_times = aligned.clock.stamps is not None
        unit = " If its times are in another unit, give --time-unit." if has_times else ""
        raise GriplineError(
            f"It seems to be sampled at {rate} Hz, far too slowly for EMG. "
            f"Give its true rate with --rate HZ.{unit}"
        )


def _check_not_too_fast(aligned: AlignedChannels, options: ImportOptions) -> None:
    settled = options.rate_hz or options.time_unit or aligned.clock.rate_hz
    if aligned.rate_hz > _FASTEST_HZ and not settled:
        raise GriplineError(
            f"By its times, it was sampled at {aligned.rate_hz:,.0f} Hz, far faster than EMG is. "
            "If they are in another unit, give --time-unit. If that is its rate, give --rate."
        )


def _check_not_mostly_lost(aligned: AlignedChannels, options: ImportOptions) -> None:
    """A few long pauses are believable, and so are losses at a rate that is known."""
    found_hz, gaps = aligned.sampling.rate_hz, len(aligned.sampling.lost)
    known_hz = options.rate_hz or aligned.clock.rate_hz
    confirmed = known_hz and abs(known_hz / found_hz - 1) <= 10 * SAME_RATE
    paused = gaps <= _FEW_GAPS and aligned.present / found_hz >= _SHORTEST_STRETCH_S * (gaps + 1)
    if 2 * aligned.present < aligned.sample_count and not (confirmed or paused):
        share = 100 * (1 - aligned.present / aligned.sample_count)
        before, lost = aligned.sampling.before, aligned.sampling.lost
        # From the first jump to the last, so that only whole bursts are counted.
        rows, lost = (before[-1] - before[0], lost[1:]) if gaps > 1 else (aligned.present, lost)
        overall_hz = found_hz * rows / (rows + lost.sum())
        raise GriplineError(
            f"By its times, it was sampled at {found_hz:.6g} Hz and {share:.0f} % of the samples "
            f"were lost. If so, give --rate {found_hz:.6g}. If the times only show when the rows "
            f"arrived, give --time none --rate HZ: about {overall_hz:.0f} came each second."
        )


def _check_lengths(aligned: AlignedChannels, roles: Roles, options: ImportOptions) -> None:
    """A column that ends early may have been sampled more slowly, and not say so."""
    emg, force, rows = aligned.reference, roles.force, aligned.row_count
    if options.emg is None and 0 < emg.values.present < aligned.present / 2:
        raise GriplineError(
            f"'{emg.name}' has values in only {emg.values.present:,} of {rows:,} rows. "
            "If the rest were lost, name the channels with --emg. If not, export it with its times."
        )
    if not force:
        return
    if force in aligned.synchronous:
        if options.force is None and 0 < force.values.extent < 0.6 * rows:
            raise GriplineError(
                f"'{force.name}' ends after {force.values.extent:,} of {rows:,} rows. If it was "
                "sampled with the EMG, name it with --force. If it was sampled more slowly, "
                "export it with its own times or rate, or give --force none."
            )
    elif force.rate_hz and aligned.clock.stamps is None:
        force_s, emg_s = force.values.extent / force.rate_hz, rows / aligned.sampling.rate_hz
        if force_s > 1.5 * emg_s + 1:
            aligned.warnings.append(
                f"At its {force.rate_hz:.6g} Hz, '{force.name}' lasts {force_s:.4g} s, and the EMG "
                f"only {emg_s:.4g} s. The rest of it was left out."
            )
