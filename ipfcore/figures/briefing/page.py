"""The briefing's parts, in order."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ipfcore.analysis.changes import side_by_side
from ipfcore.analysis.intervals import given_spread
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.zoning import default_areas
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import days_with_truth
from ipfcore.errors import InputError
from ipfcore.figures.briefing import flows, grounds
from ipfcore.figures.briefing.markup import bullets, page, paragraph, subheading
from ipfcore.figures.briefing.subject import Subject
from ipfcore.inference.ignored_choices import check_dispersion, check_settings
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress, silent
from ipfcore.wording.briefing import NOT_ESTIMATED, sum_caveats
from ipfcore.wording.datasets import dataset_label
from ipfcore.wording.estimates import caveats, reading_caveats
from ipfcore.wording.maps import flows_headline
from ipfcore.wording.periods import during, period_label
from ipfcore.wording.profiles import change_headline, unequal_periods_sentence
from ipfcore.wording.trust import decisions, period_warning, trust_details, trust_line, trust_word


def default_view(dataset: Dataset, selection: FlowSelection, areas: int | None = None) -> FlowSelection:
    """A crowded data set's places are grouped, unless `areas` is given. A group's inner flows are hidden."""
    areas = default_areas(dataset) if areas is None else areas
    return replace(selection, areas=areas, round_trips=not (areas or selection.districts))


def briefing(
    study: Study,
    hour: int,
    settings: Settings,
    selection: FlowSelection | None = None,
    versus: FlowSelection | None = None,
    progress: Progress = silent,
) -> str:
    """The whole page as HTML. A selection with no period is of `hour`. An empty one raises `InputError`."""
    dataset = study.dataset
    shown = [selection or default_view(dataset, FlowSelection()), *([versus] if versus else [])]
    subjects = [Subject.of(study, hour, settings, each, progress) for each in shown]
    first = subjects[0]
    _check(subjects)
    assumed = first.evidence.assumed_by(settings.method) if first.period else ()
    top = [
        paragraph("Simulated data: nothing here describes real travel." * dataset.simulated, "flag"),
        _comparison(*subjects) if versus else "",
        *(_answer(subject, "" if versus else "lead") for subject in subjects),
        *(paragraph(assumption, "flag") for assumption in assumed),
        flows.maps(subjects),
    ]
    largest = "misses" if first.selection.view == "difference" else "flows"
    sections = {
        f"The largest {largest}": _for_each(subjects, flows.ranked_flows),
        "From district to district": _for_each(subjects, flows.district_table),
        "How far to trust it": _trust(subjects),
        "Accuracy against baselines": _for_each(subjects, lambda each: grounds.accuracy(each, progress)),
        "Repairs": _for_each(subjects, grounds.repairs),
        "Caveats": _caveats(subjects),
        "Settings": grounds.settings_table(subjects),
    }
    return page(f"Who went where: {dataset_label(dataset)}", top, sections)


def _check(subjects: Sequence[Subject]) -> None:
    first, dataset = subjects[0], subjects[0].dataset
    if all(each.period and set(each.period.statuses) == {"empty"} for each in subjects):
        lack = f"{dataset.hour_code(first.hour)} has no {dataset.words.trip}s to report on"
        if not first.hours.is_single:
            lack = f"There are no {dataset.words.trip}s to report on {during(dataset, first.hours)}"
        raise InputError(
            f"{lack}. The busiest {dataset.time_noun} is {dataset.hour_code(dataset.busiest_hour)}."
        )
    is_scored = days_with_truth(dataset, first.hours)
    check_settings(dataset, first.settings, METHODS if is_scored else [first.settings.method])
    if first.selection.dispersion is not None:
        given_spread(first.selection.dispersion)
    check_dispersion(first.selection.dispersion, "low" in first.flows.flows)


def _for_each(subjects: Sequence[Subject], part: Callable[[Subject], str]) -> str:
    """Under each view's name, unless they have the same to say."""
    parts = [part(subject) for subject in subjects]
    if len(set(parts)) == 1:
        return parts[0]
    return "".join(
        subheading(period_label(subject.dataset, subject.hours)) + content
        for subject, content in zip(subjects, parts, strict=True)
        if content
    )


def _comparison(first: Subject, second: Subject) -> str:
    """How the second view differs from the first, and any caution on comparing them."""
    both = first.flows, second.flows
    changes = side_by_side(first.study, first.settings, *both)
    caution = paragraph(unequal_periods_sentence(first.dataset, *both), "flag")
    return paragraph(change_headline(first.dataset, *both, changes), "lead") + caution


def _answer(subject: Subject, style: str) -> str:
    """The headline, how far to trust it, and any warning."""
    dataset = subject.dataset
    headline = paragraph(flows_headline(dataset, subject.flows), style)
    if not subject.period:
        return headline
    trust = subject.trust
    warning = subject.estimate.warning if subject.hours.is_single else period_warning(dataset, subject.period)
    line = paragraph(trust_line(dataset, trust, subject.flows), lead=f"{trust_word(trust)}.")
    return headline + line + paragraph(warning, "flag")


def _trust(subjects: Sequence[Subject]) -> str:
    if not all(subject.period for subject in subjects):
        return ""
    said = [trust_details(each.dataset, each.trust, each.flows) for each in subjects]
    can, cannot = decisions(subjects[0].dataset)
    return (
        paragraph(" ".join(_merged(subjects, said)))
        + paragraph(can, lead="A good view can tell you")
        + paragraph(cannot, lead="No view can tell you")
    )


def _merged(subjects: Sequence[Subject], said: list[list[str]]) -> list[str]:
    """Each view's sentences, once. What holds for only one of two views is given its name."""
    shared = [text for text in said[0] if all(text in each for each in said)]
    return shared + [
        f"{period_label(subject.dataset, subject.hours)}: {text}"
        for subject, own in zip(subjects, said, strict=True)
        for text in own
        if text not in shared
    ]


def _caveats(subjects: Sequence[Subject]) -> str:
    said = _merged(subjects, [_own_caveats(subject) for subject in subjects])
    districts = subjects[0].selection.districts
    return bullets([*said, *(districts.notes if districts else ())])


def _own_caveats(subject: Subject) -> list[str]:
    study, settings = subject.study, subject.settings
    if not subject.period:
        return [NOT_ESTIMATED[subject.selection.view], *reading_caveats(subject.dataset)]
    if subject.is_plain_hour:
        return caveats(study, subject.hour, settings, subject.estimate, subject.selection.dispersion)
    return sum_caveats(subject.dataset, subject.evidence, subject.estimate, subject.period, subject.flows)
