"""The estimation flags as keywords."""

import argparse
from typing import TypedDict

from ipfcore.inference.hour_totals import TrustedTotals
from ipfcore.inference.settings import RepairName


class SharedSettings(TypedDict):
    """The fields of `Settings` but the method, of which `evaluate` takes several."""

    window: str
    repair: RepairName
    suppress_below: float
    trust: TrustedTotals
    speed: float | None
    mean_trip_km: float | None


def shared_settings(arguments: argparse.Namespace) -> SharedSettings:
    return {
        "window": arguments.window,
        "repair": arguments.repair,
        "suppress_below": arguments.suppress_below,
        "trust": arguments.trust,
        "speed": arguments.speed,
        "mean_trip_km": arguments.mean_trip_km,
    }
