"""The sidebar's choice of method, with the speed and the trip length that some methods take."""

from dataclasses import dataclass, replace

import streamlit as st

from ipfcore.analysis.method_names import method_name
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.windows import Coverage
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods import METHOD_NAMES, METHODS, MethodName
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.ui import state, widgets
from ipfcore.wording.methods import method_explanation, stand_in_sentence
from ipfcore.wording.periods import in_own_time


@dataclass(frozen=True)
class Offer:
    """What one method is on a data set, whatever the window and the hour."""

    label: str
    explanation: str
    caption: str
    is_listed: bool
    is_timed: bool
    takes_speed: bool
    takes_trip_length: bool


def offers(study: Study) -> dict[MethodName, Offer]:
    def compute() -> dict[MethodName, Offer]:
        evidence = Evidence.of(study.dataset, Coverage((), ()))
        return {name: _offer(study.dataset, evidence, name) for name in METHOD_NAMES}

    return study.remember("method offers", compute)


def _offer(dataset: Dataset, evidence: Evidence, name: MethodName) -> Offer:
    method = METHODS[name]
    if method.fits_hours_together:  # its other obstacles depend on the window
        applies = not (dataset.needs_baseline or dataset.timeless) and dataset.visitor_shares is None
    else:
        applies = not method.obstacle(evidence, dataset.busiest_hour)
    is_timed = evidence.is_timed(name)
    uses_curve = evidence.has_curve and (method.falls_back or method.takes_curve)
    return Offer(
        method_name(evidence, name) if name == "ipf" else method.full_label,
        in_own_time(dataset, method_explanation(evidence, name)),
        stand_in_sentence(dataset, evidence, name) if applies else "",
        is_listed=applies and not (name == "timed" and evidence.is_timed("ipf")),
        is_timed=is_timed,
        takes_speed=is_timed and evidence.located and dataset.travel_minutes is None,
        takes_trip_length=applies and uses_curve and evidence.located,
    )


def choose(study: Study, settings: Settings) -> Settings:
    """A method that a link asks for is listed even where it cannot apply, so that the page can say why."""
    every = offers(study)
    asked = state.get("method")
    labels = {name: each.label for name, each in every.items() if each.is_listed or name in ("ipf", asked)}
    shown: MethodName = next((name for name in labels if name == asked), "ipf")
    offer = every[shown]
    method = state.choose(st.selectbox, "Method", "method", labels, help=offer.explanation)
    if offer.caption:
        st.caption(widgets.escape_markdown(offer.caption))
    return _speed_and_length(offer, replace(settings, method=method))


def _speed_and_length(offer: Offer, settings: Settings) -> Settings:
    titles = {(True, True): "Speed and trip length", (True, False): "Speed", (False, True): "Trip length"}
    title = titles.get((offer.takes_speed, offer.takes_trip_length))
    if title is None:
        return settings
    with st.expander(title, expanded=state.has("speed") or state.has("trip_km")):
        if offer.takes_speed:
            speed = state.optional_number(
                "Speed (km/h)",
                "speed",
                0.1,
                5000.0,
                placeholder="from the counts",
                help="Along a straight line between the two places, so less than the speed on the way.",
            )
            settings = replace(settings, speed=speed)
        if offer.takes_trip_length:
            length = state.optional_number(
                "Mean trip length (km)",
                "trip_km",
                0.01,
                20_000.0,
                placeholder="not known",
                help="In a straight line, as from a survey. It sets how fast the distance curve falls.",
            )
            settings = replace(settings, mean_trip_km=length)
    return settings
