"""With counts alone: each route and direction fitted to its own counts, and the results added up."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.fitting import Fit, fit_problem
from ipfcore.balancing.problem import AGREEMENT, Problem, cell_rows, keep_cells, with_values
from ipfcore.balancing.repairing import Repair, repair_problem
from ipfcore.datasets.counts import SIDES
from ipfcore.errors import BlockedError
from ipfcore.formatting import amount, counted
from ipfcore.inference.added_links import WORRYING_SHARE
from ipfcore.inference.estimate import Estimate, RouteFit
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.hour_totals import TRUST, HourTotals
from ipfcore.inference.methods.base import Task, factors_to_meet
from ipfcore.inference.methods.own_cells import from_cells
from ipfcore.inference.moved import Moved, moved_sentence
from ipfcore.inference.route_stops import RouteStops
from ipfcore.types import Floats

Sides = tuple[Floats, Floats]


def _fit_or_adjust(task: Task, problem: Problem) -> tuple[Fit, Repair | None]:
    """The seed has every ride, so no edge is left to add, and under any repair the totals give way."""
    try:
        return fit_problem(problem), None
    except BlockedError as blocked:
        if task.settings.repair == "none":
            raise
        diagnosis = blocked.diagnosis
    keeps = TRUST[task.settings.trust]
    fixed = repair_problem(diagnosis, "adjust-totals", progress=task.progress, keeps=keeps)
    return fixed.fit(), fixed


def fit_apart(task: Task, stops: RouteStops) -> Estimate:
    """One problem with a row and a column for each call, in which no two routes share a line."""
    evidence, totals = task.evidence, task.totals
    given = _before_scaling(totals)
    counts = stops.spread(totals.hour, *given)
    wanted, usable, note = _agreeing(task, stops, counts)
    labels = evidence.model("calls", lambda: _call_labels(evidence, stops))
    fit, fixed = _fit_or_adjust(task, Problem(_rides(evidence, stops), *usable, labels, labels))
    met = (fixed.problem.row_totals, fixed.problem.col_totals) if fixed else usable
    served = stops.serves()
    off_routes = given[0] * ~served[0], given[1] * ~served[1]
    moved = _moved(evidence, stops, wanted, met, off_routes)
    departures, arrivals = stops.by_stop(*met)
    task = replace(task, totals=replace(totals, departures=departures, arrivals=arrivals, by_route=True))
    estimate = from_cells(task, stops.by_place(fit.matrix), fit.status)
    estimate = replace(estimate, route_fit=RouteFit(fit.matrix, moved), notes=(note,) if note else ())
    if not moved:
        return estimate
    total = float(max(on.sum() + off.sum() for on, off in zip(wanted, off_routes, strict=True)))
    error = sum(abs(each.after - each.before) for each in moved) / total
    said = moved_sentence(moved, evidence.words.trip, total, total - task.totals.total)
    return replace(
        estimate,
        status="repaired" if fixed else "baseline",
        error=error,
        repair=fixed,
        notes=(said, *estimate.notes),
        warning=said if round(error / 2, 6) > WORRYING_SHARE else "",
    )


def share_out_apart(task: Task, stops: RouteStops) -> Estimate:
    """With one side counted: each call's count, shared equally among its own route's rides."""
    totals = task.totals
    rides = _rides(task.evidence, stops)
    side = SIDES.index(task.evidence.lone_side)
    counts = stops.spread(totals.hour, totals.departures, totals.arrivals)[side]
    shares = factors_to_meet(counts, rides.sum(axis=1 - side))[rides.indices if side else cell_rows(rides)]
    rides = keep_cells(with_values(rides, shares), shares > 0)
    flows = stops.by_place(rides)
    other = {SIDES[1 - side]: flows.sum(axis=side)}
    estimate = from_cells(replace(task, totals=replace(totals, **other)), flows, "baseline")
    return replace(estimate, route_fit=RouteFit(rides))


def _rides(evidence: Evidence, stops: RouteStops) -> sparse.csr_array:
    """The rides that the user has not ruled out."""
    allowed = evidence.allowed
    assert allowed is not None
    return evidence.model("rides", lambda: keep_cells(stops.rides, allowed.allows(*stops.ends(stops.rides))))


def _call_labels(evidence: Evidence, stops: RouteStops) -> list[str]:
    names = stops.among(evidence.origins, evidence.destinations).labels[stops.places]
    routes = (stops.names[route] for route in stops.route_of)
    return [f"{name} on {route}" if route else name for name, route in zip(names, routes, strict=True)]


def _before_scaling(totals: HourTotals) -> Sides:
    """The hour's counts and its estimates for blanks, each side with its own sum."""
    return (
        totals.departures * (totals.given_departures / totals.departures.sum()),
        totals.arrivals * (totals.given_arrivals / totals.arrivals.sum()),
    )


def _agreeing(task: Task, stops: RouteStops, counts: Sides) -> tuple[Sides, Sides, str]:
    """Each route's counts with equal sums; the same, without routes that have one side only; and a note."""
    trust = task.settings.trust
    on, off = (np.bincount(stops.route_of, side, len(stops.routes)).astype(float) for side in counts)
    two_sided = (on > 0) & (off > 0)
    differs = two_sided & (np.abs(on - off) > AGREEMENT * on)
    target = {"departures": on, "arrivals": off, "mean": (on + off) / 2}[trust]
    boardings, alightings = (
        side * np.where(two_sided, factors_to_meet(target, sums), 1)[stops.route_of]
        for side, sums in zip(counts, (on, off), strict=True)
    )
    kept = two_sided[stops.route_of]
    note = ""
    if differs.any():
        worst = int(np.argmax(np.abs(on - off) * differs))
        scaled = {"departures": "arrivals", "arrivals": "departures", "mean": "two sides"}[trust]
        where = f"on {counted(differs.sum(), 'route')}"
        if stops.names[worst]:
            where = f"{where}, most on" if differs.sum() > 1 else "on"
            where += f" {stops.names[worst]}"
        note = (
            f"Departures and arrivals disagree {where} ({amount(on[worst])} against {amount(off[worst])}), "
            f"so each route's {scaled} were scaled to match."
        )
    return (boardings, alightings), (boardings * kept, alightings * kept), note


def _moved(
    evidence: Evidence, stops: RouteStops, wanted: Sides, met: Sides, off_routes: Sides
) -> tuple[Moved, ...]:
    """Each call's total that is not met, and each count at a place that no route serves."""
    moved = []
    ends = (evidence.origins, 0), (evidence.destinations, stops.offset)
    for side, (places, offset), before, after, lost in zip(SIDES, ends, wanted, met, off_routes, strict=True):
        changes = [
            (stops.places[call] - offset, before[call], after[call], stops.names[stops.route_of[call]])
            for call in np.flatnonzero(np.abs(after - before) > AGREEMENT * before)
        ]
        changes += [(place, lost[place], 0.0, "") for place in np.flatnonzero(lost)]
        moved += [
            Moved(side, int(at), places.ids[at], places.labels[at], float(was), float(now), route)
            for at, was, now, route in changes
        ]
    return tuple(moved)
