"""The period, daily mean and districts that a caller names, checked and made into a selection."""

from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.zoning import make_zoning
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.districts import Districts
from ipfcore.datasets.hour_lookup import find_day
from ipfcore.datasets.hour_sets import DaysLike, HourSet, find_hour_set
from ipfcore.datasets.hours import HourLike, day_code
from ipfcore.inference.ignored_choices import warn_no_effect
from ipfcore.readers.districts import DistrictSource, load_districts

DistrictsLike = Districts | DistrictSource


def named_day(dataset: Dataset, day: HourLike) -> str | None:
    """One day, named by its date or by one of its hours, as a period's days."""
    first = find_day(dataset, day)
    return day_code(first) if dataset.dated else None


def named_period(
    dataset: Dataset, period: str | None, days: DaysLike | None, for_mean: bool = True
) -> HourSet | None:
    """None if neither is given."""
    return None if period is None and days is None else find_hour_set(dataset, period, days, for_mean)


def named_selection(
    dataset: Dataset, period: HourSet | None, mean: bool, districts: DistrictsLike | None
) -> FlowSelection:
    """Raises `InputError` for districts that do not suit the data, and warns of a mean with no effect."""
    if mean not in (True, False):
        raise TypeError(f"mean must be True or False, not {mean!r}.")
    if mean and period is None:
        warn_no_effect("The daily mean", "no period or days are given, so no hours are added up")
    elif mean and period and len(period.days) == 1:
        warn_no_effect("The daily mean", "there is only one day")
    if districts is not None and not isinstance(districts, Districts):
        districts = load_districts(dataset, districts)
    if districts:
        make_zoning(dataset, districts=districts)  # refuses those of another data set, before any work
    return FlowSelection(period=period, per_day=bool(mean and period), districts=districts)
