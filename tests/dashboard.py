"""Runs the dashboard without a browser, and reads what it shows."""

import re
from urllib.parse import parse_qsl, urlsplit

from streamlit.testing.v1 import AppTest

from ipfcore.inference.study import Study
from ipfcore.paths import app_root


def visit(link="/"):
    """Open a link as a new visitor's first request."""
    parts, app = urlsplit(link), AppTest.from_file(app_root() / "app.py", default_timeout=120)
    app.query_params.update(dict(parse_qsl(parts.query)))
    if page := parts.path.strip("/"):
        app.switch_page(f"pages/{page}.py")
    return rerun(app)


def opened(dataset, **choices):
    """The Flows page, with this data set as the visitor's upload, at its busiest hour unless told."""
    app = visit("/playground?data=toy")
    app.query_params.clear()
    app.session_state["_upload"] = Study(dataset)
    hour = {} if {"period", "days"} & set(choices) else {"hour": dataset.hour_code(dataset.busiest_hour)}
    app.session_state["_choices"] = {"data": "upload", **hour, **choices}
    return turn_to(app, "flows")


def rerun(app):
    """After a callback has rerun one fragment, `AppTest` has lost the rest, so the whole is run again."""
    app.run()
    if not (app.exception or app.sidebar.children):
        app.run()
    assert not app.exception, [each.value for each in app.exception]
    return app


def turn_to(app, page):
    return rerun(app.switch_page(f"pages/{page}.py"))


def upload(app, **files):
    turn_to(app, "data").file_uploader(key="files").set_value(
        [(f"{name}.csv", data, "text/csv") for name, data in files.items()]
    )
    return rerun(app)


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return rerun(app)


def save_menu(app):
    """Open Flows' Save menu, and return the labels of its downloads."""
    app.session_state["save-menu"] = True
    return [each.label for each in rerun(app).download_button]


def text(app):
    """The page's words, as a reader sees them."""
    kinds = (app.subheader, app.markdown, app.caption, app.error, app.warning, app.info, app.success)
    shown = [element.value for kind in kinds for element in kind] + [
        table.value.to_string() for table in app.table
    ]
    return re.sub(r"\\(\W|_)|\u2060|\*\*", lambda found: found[1] or "", "\n".join(shown))
