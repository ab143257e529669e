"""The work on flows that are summed, over a period or to zones. It runs in this process."""

from contextlib import suppress
from dataclasses import replace

from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.zone_flows import has_sum_intervals
from ipfcore.balancing.rounding import round_table
from ipfcore.datasets.hour_sets import HourSet
from ipfcore.errors import BlockedError, InputError, IpfError
from ipfcore.exporting.encoded_hour import EncodedHour, HourFlows, HourSummary
from ipfcore.exporting.formats import FORMATS, start_time
from ipfcore.exporting.options import ExportOptions
from ipfcore.exporting.period_estimate import PeriodEstimate
from ipfcore.exporting.side_tables import encode_tables
from ipfcore.exporting.worker import summarise, thinned, whole_flows
from ipfcore.inference.period_sum import sum_period
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress
from ipfcore.wording.exports import no_intervals_sentence


def require_sum_intervals(study: Study, hours: list[int], settings: Settings) -> None:
    """Refuses intervals on the evidence of one busy hour, before the rest are estimated."""
    hour = max(hours, key=lambda each: max(side.sum() for side in study.dataset.totals.at(each)))
    period = None
    with suppress(IpfError):  # the export itself reports the hour's own faults
        period = sum_period(study, HourSet.single(study.dataset, hour), settings)
    if period and not has_sum_intervals(study, period, settings):
        raise InputError(no_intervals_sentence(study.dataset, settings.method))


def encode_period(period: PeriodEstimate, options: ExportOptions, progress: Progress) -> EncodedHour:
    """The whole period, as the one block of a file with no column of hours."""
    flows = period.matrix
    summary = HourSummary("flows", "summed", float(flows.sum()))
    if options.whole_numbers and flows.nnz:
        flows = round_table(flows, options.seed)
    flows, summary = thinned(flows, period.layout, options, summary)
    bounds = period.intervals(flows, options.dispersion, progress) if options.intervals else ()
    return EncodedHour(summary, FORMATS[options.format].encode(HourFlows(period.layout, flows, "", bounds)))


def hour_summaries(period: PeriodEstimate) -> list[HourSummary]:
    """How each of the hours that were added up went."""
    study, settings = period.study, period.settings
    return [
        summarise(
            study.estimate(hour, settings),
            HourSummary(study.dataset.hour_code(hour), "", study.totals(hour, settings).total),
        )
        for hour in period.summed.hours.hours
    ]


def encode_zone_hour(
    study: Study,
    hour: int,
    settings: Settings,
    selection: FlowSelection,
    options: ExportOptions,
    tables: tuple[str, ...],
) -> EncodedHour:
    """One hour between areas or districts. Never raises for the hour's own faults: they go in the summary."""
    dataset = study.dataset
    summary = HourSummary(dataset.hour_code(hour), "failed", study.totals(hour, settings).total)
    try:
        summed = PeriodEstimate.of(study, HourSet.single(dataset, hour), settings, selection)
        estimate, layout = study.estimate(hour, settings), replace(summed.layout, by_hour=True)
        flows = (
            summed.zoning.merge(whole_flows(estimate, options.seed))
            if options.whole_numbers
            else summed.matrix
        )
        flows, written = thinned(flows, layout, options, summarise(estimate, summary))
        bounds = summed.intervals(flows, options.dispersion) if options.intervals else ()
    except BlockedError as blocked:
        shortfall = blocked.diagnosis.shortfall
        return EncodedHour(replace(summary, status="blocked", shortfall=shortfall, note=str(blocked)))
    except IpfError as error:
        return EncodedHour(replace(summary, note=str(error)))
    block = HourFlows(layout, flows, summary.hour, bounds, start_time(dataset, hour))
    return EncodedHour(
        replace(written, expected_cosine=summed.expected_cosine),
        FORMATS[options.format].encode(block),
        tables=encode_tables(estimate, tables, summary.hour),
    )
