"""N_u, EA and ε_c from a load-strain record that may be noisy and hold unloading loops."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Indices, Mask
from calib.core.cautions import Caution, Cautioned, Kind
from calib.core.errors import AnalysisError, InputError
from calib.core.wording import option
from calib.mechanics.curves.smoothing import CLEAN, Envelope, noises, smooth, spikes
from calib.mechanics.definitions import MICRO, SECANT_LEVEL, STRAIN_LIMIT, Ultimate, stiffness, strain_at

DROP = 0.002  # the least fall that makes a peak, as a share of the load
RECOVERY = 0.0005  # a load regained within this strain was a pause in the test, not a peak
UNLOADING = 0.02  # the least fall of an unloading loop, as a share of the load
ERRORS = 6  # a fall must exceed so many standard errors: a record offers many chances of a smaller one

SPIKES = Kind("spikes", "note", "Single readings that leap away from their neighbours were left out.")
LATER_PEAK = Kind("later-peak", "matters", "The load rises above its first peak.", option="drop")
SLACK = Kind("slack", "matters", "The record starts softly, which lowers EA and raises eps_c.")
ODD_STRAIN = Kind("odd-strain", "matters", "The strains are unlike a column's.", option="units")


@dataclass(frozen=True, eq=False)
class Reading(Cautioned):
    """What a load-strain curve says of its column."""

    ultimate: Ultimate
    eps_c_range: tuple[float, float]  # the strains at which the load is within its noise of a peak
    N_max: float  # the largest load at any strain
    noise: float  # kN, the standard deviation of a reading
    loops: int
    envelope: pd.DataFrame  # strain and N, smoothed and without the loops
    cautions: tuple[Caution, ...]


def read_off(strain: Array, load: Array, *, drop: float = DROP) -> Reading:
    """`strain` and `load` are in the order of time, with compression positive."""
    stray, cautions = spikes(strain) | spikes(load), []
    if stray.any():
        cautions.append(
            SPIKES(f"Left out {stray.sum()} single reading(s) that leap away from both neighbours.")
        )
    strain, load = strain[~stray], load[~stray]
    strain_noise, noise = noises(strain, load)
    kept, loops = _outside_loops(strain, load, strain_noise, noise)
    strain, load, _, noise = envelope = smooth(strain[kept], load[kept], noise)
    if len(strain) < 3 or load.max() <= 0:
        raise InputError("fewer than three points have a rising strain under load. Check the two columns.")
    peak = _first_peak(envelope, drop)
    eps_c, span = (np.inf, (np.inf, np.inf)) if peak is None else _summit(envelope, peak)
    if eps_c >= STRAIN_LIMIT:
        if strain[-1] < STRAIN_LIMIT * (1 - 2e-3) - 2 * strain_noise:
            raise AnalysisError(
                f"the curve ends at a strain of {strain[-1]:.4g} without a peak, before the limit of "
                f"{STRAIN_LIMIT}. Its largest load, {load.max():.5g} kN, is only a lower bound on Nu."
            )
        eps_c, span = STRAIN_LIMIT, (STRAIN_LIMIT, STRAIN_LIMIT)
    Nu = float(np.interp(eps_c, strain, load))
    if load[0] >= SECANT_LEVEL * Nu:
        raise InputError(
            f"the curve starts at {load[0]:.5g} kN, above {SECANT_LEVEL} Nu = {SECANT_LEVEL * Nu:.5g} kN, "
            "so EA cannot be read. Give the record from the start of loading, and check the strain's unit."
        )
    EA = float(stiffness(strain, load, np.asarray(Nu)))
    if not 0 < EA < np.inf:
        raise InputError(f"the strain at {SECANT_LEVEL} Nu is not positive. Zero the strain at zero load.")
    cautions += _doubts(strain, load, Nu, EA, eps_c, noise)
    return Reading(
        ultimate=Ultimate.at(Nu, EA, eps_c),
        eps_c_range=(span[0] * MICRO, span[1] * MICRO),
        N_max=float(load.max()),
        noise=noise,
        loops=loops,
        envelope=pd.DataFrame({"strain": strain, "N": load}),
        cautions=tuple(cautions),
    )


def _records(values: Array) -> Indices:
    """The positions of the values that exceed all before them."""
    return np.flatnonzero(values > np.r_[-np.inf, np.maximum.accumulate(values)[:-1]])


def _outside_loops(strain: Array, load: Array, strain_noise: float, noise: float) -> tuple[Mask, int]:
    """Which readings lie on the envelope, and the number of unloading loops.

    Reloading passes the old strain below the old load. Until it regains that load or stops rising it is
    still part of the loop; otherwise each unloading would look like a peak.
    """
    starts = _records(strain)
    ends = np.r_[starts[1:], len(strain)]
    fall = load[starts] - np.minimum.reduceat(load, starts)
    retreat = strain[starts] - np.minimum.reduceat(strain, starts)
    loops = (fall > max(UNLOADING * load.max(), ERRORS * noise)) & (retreat > ERRORS * strain_noise)
    starts, ends = starts[loops], ends[loops]
    keep = np.ones(len(strain), dtype=bool)
    for start, end, following in zip(starts, ends, np.r_[starts + 1, len(strain)][1:], strict=True):
        # The turning point is known only to within the noise of the strain.
        turn = int(np.argmax(strain[: start + 1] >= strain[start] - 4 * strain_noise))
        reloading, rejoin = load[end:following], 0
        if len(reloading):
            stalled = reloading < np.maximum.accumulate(reloading) - ERRORS * noise
            level = max(load[turn], np.median(load[max(turn - 8, 0) : turn + 1])) + noise
            over = np.r_[(reloading >= level) | stalled, True].argmax()
            top = reloading[: over + 1]
            rejoin = int(np.argmax(top >= top.max() - 2 * noise))
        # Noise reaches a level before the curve does.
        margin = rejoin if noise > CLEAN * load.max() else 0
        keep[turn + 1 : min(end + rejoin + margin, following)] = False
    return keep, len(starts)


def _first_peak(envelope: Envelope, drop: float) -> int | None:
    """The first point from which the load falls by more than noise explains, and does not soon recover."""
    strain, load, error, noise = envelope
    starts = _records(load)
    ends = np.r_[starts[1:], len(load)]
    lasting = np.r_[np.diff(strain[starts]) > RECOVERY, True] & (load[starts] > ERRORS * noise)
    for start, end in zip(starts[lasting], ends[lasting], strict=True):
        doubt = ERRORS * np.hypot(error[start], error[start:end]) / np.sqrt(2)
        if (load[start] - load[start:end] > np.maximum(max(drop * load[start], noise), doubt)).any():
            return int(start)
    return None


def _summit(envelope: Envelope, peak: int) -> tuple[float, tuple[float, float]]:
    """The strain at a peak, and the stretch on which the load is within its noise of it.

    On a flat top the highest point is a matter of chance, so a cubic through the whole top places it.
    """
    strain, load, _, noise = envelope

    def top(depth: float) -> slice:
        away = np.flatnonzero(np.r_[True, np.abs(load - load[peak]) > depth + 1e-9 * load[peak], True]) - 1
        return slice(away[away < peak].max() + 1, away[away > peak].min())

    near, wide = strain[top(noise)], top(2 * noise)
    summit = strain[peak]
    if noise > CLEAN * load[peak] and len(strain[wide]) >= 12 and wide.stop < len(strain):
        summit = near[np.polynomial.Polynomial.fit(strain[wide], load[wide], 3)(near).argmax()]
    return float(summit), (float(near[0]), float(near[-1]))


def _doubts(
    strain: Array, load: Array, Nu: float, EA: float, eps_c: float, noise: float
) -> Iterator[Caution]:
    later = load[strain <= STRAIN_LIMIT].max(initial=Nu)
    if eps_c < STRAIN_LIMIT and later > 1.01 * Nu:
        yield LATER_PEAK(
            f"Nu is the first peak, but the load rises again to {later:.5g} kN within a strain of "
            f"{STRAIN_LIMIT}. If the first peak is a slip in the test, raise {option('drop')}."
        )
    low, high = max(0.1 * Nu, (load[0] + SECANT_LEVEL * Nu) / 2), SECANT_LEVEL * Nu
    chord = (high - low) / (high / EA - strain_at(strain, load, np.asarray(low)))
    if chord > 1.15 * EA and noise < 0.02 * Nu:
        yield SLACK(
            f"The curve is {chord / EA - 1:.0%} steeper just below {SECANT_LEVEL} Nu than its secant. "
            "Slack or a zero offset in the strain lowers EA and raises eps_c; it was not corrected."
        )
    if not 1e-4 < high / EA < 5e-3:
        yield ODD_STRAIN(
            f"The strain at {SECANT_LEVEL} Nu is {high / EA:.3g}, unlike a column's. Check its unit."
        )
