"""What a server with a memory budget tells its visitors."""

from ipfcore.formatting import counted, listed
from ipfcore.memory.sizes import size_text

WAITING_FOR_A_TURN = "The server is sharing its memory among many visitors. Your page is in the queue."
WAITING_FOR_ROOM = "Waiting for room in the server's memory"


def budget_sentence(limit: int, used: int, results: int, datasets: int) -> str:
    """With how many cached results have been dropped, and idle data sets left on disk."""
    said = (
        f"This server has {size_text(limit)} of memory for all its visitors, and is using {size_text(used)}."
    )
    done = [f"dropped {counted(results, 'cached result')}"] * bool(results)
    done += [f"moved {counted(datasets, 'idle data set')} to disk"] * bool(datasets)
    return said + f" To keep within it, it has {listed(done)}. They come back when needed." * bool(done)


def place_in_queue(ahead: int) -> str:
    others = f"{counted(ahead, 'other upload')} to be read first" if ahead else "room in the server's memory"
    return f"Waiting for {others}. Stay on this page to keep your place."


def _budget(limit: int) -> str:
    return f"this server's memory budget of {size_text(limit)}, which all its visitors share"


def _ask(instead: str) -> str:
    return f"{instead}, or ask whoever runs the server for a larger budget."


def upload_refused(names: list[str], limit: int) -> str:
    return f"{listed(names, 3)}: reading this takes more than is left of {_budget(limit)}. " + _ask(
        "Upload fewer days or places, try again later if the room is busy"
    )


def export_refused(name: str, limit: int) -> str:
    return f"{name} was not made: it needs more than is left of {_budget(limit)}. " + _ask(
        "Choose fewer hours, group the places, use the compact form"
    )


def method_refused(method: str, need: int, limit: int) -> str:
    return (
        f"“{method}” needs about {size_text(need)} on this data set, more than is left of {_budget(limit)}. "
        + _ask("Your data is still loaded. Choose another method or page")
    )


def work_stopped(limit: int) -> str:
    return f"This was stopped, since it needs more than is left of {_budget(limit)}. " + _ask(
        "Your data is still loaded. Choose fewer hours or another method, try again in a moment"
    )
