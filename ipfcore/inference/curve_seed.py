"""The seed that stands in for an aggregate where only the places' distances are known."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ipfcore.errors import InputError
from ipfcore.timing.distance_decay import balanced, usual_curve, with_mean_length, without_gaps
from ipfcore.types import Floats, Mask

if TYPE_CHECKING:
    from ipfcore.inference.evidence import Evidence

_IDLE_SHARE = 1e-6  # of the mean place's trips, for a place that has none


def curve_seed(evidence: Evidence) -> sparse.csr_array:
    """A distance curve, or without distances a flat one, scaled to each place's trips over the whole data."""
    facts = evidence.counters
    departures, arrivals = _sizes(evidence)
    km = evidence.distances()
    round_trips = np.eye(*km.shape) * facts.same_places > 0
    km[round_trips] = 0
    if facts.distance_curve and evidence.located:
        curve = _given_curve(facts.distance_curve.km, facts.distance_curve.weights, km)
    else:
        curve = usual_curve(_lengths(evidence, km, round_trips), round_trips, departures, arrivals)
    curve = without_gaps(curve, departures, arrivals)
    if evidence.allowed:
        curve *= evidence.allowed.to_dense()
    if evidence.mean_trip_km is None or not evidence.located:
        return sparse.csr_array(balanced(curve, departures, arrivals))
    return sparse.csr_array(with_mean_length(curve, km, departures, arrivals, evidence.mean_trip_km))


def _sizes(evidence: Evidence) -> tuple[Floats, Floats]:
    """Each place's departures and arrivals over the whole data, with equal sums and none at zero."""
    totals, usual = evidence.counters.totals, evidence.usual
    sides = (
        [usual.departures, usual.arrivals]
        if usual
        else [totals.departures.sum(axis=0), totals.arrivals.sum(axis=0)]
    )
    if evidence.lone_side:
        sides[evidence.lone_side == "departures"] = evidence.other_ends
    trips = float(max(totals.departures.sum(), totals.arrivals.sum()))
    departures, arrivals = (np.maximum(side, _IDLE_SHARE * (side.mean() or 1)) for side in sides)
    return departures * (trips / departures.sum()), arrivals * (trips / arrivals.sum())


def _lengths(evidence: Evidence, km: Floats, round_trips: Mask) -> Floats:
    """Distances, or failing those the user's travel times."""
    if (km > 0).any() or evidence.counters.travel_minutes is None:
        return km
    rows, columns = np.indices(km.shape).reshape(2, -1)
    return np.where(round_trips, 0, evidence.counters.given_minutes(rows, columns).reshape(km.shape))


def _given_curve(points: Floats, weights: Floats, km: Floats) -> Floats:
    """Straight lines between the user's points. Past the last, the curve goes on falling as it was."""
    curve = np.interp(km, points, weights)
    if 0 < weights[-1] < weights[-2]:
        rate = np.log(weights[-2] / weights[-1]) / (points[-1] - points[-2])
        curve *= np.exp(-rate * np.maximum(km - points[-1], 0))
    if not (curve > 0).any():
        raise InputError("The distance curve is zero at every distance between these places. Is it in km?")
    return curve
