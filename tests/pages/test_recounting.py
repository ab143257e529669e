from streamlit.testing.v1 import AppTest


def recount():
    import streamlit as st

    from ipfcore.readers import TEMPLATES, Upload, load
    from ipfcore.ui import sources
    from ipfcore.ui.uploads.reading import Reading
    from ipfcore.ui.uploads.recounting import can_recount, recounted

    found = []
    for name in ("hourly-flows", "trips"):
        files = (Upload("a.csv", TEMPLATES[name].text.encode()),)
        st.session_state["_reading"] = Reading(files)
        sources.keep_upload(load(*files), same_files=False)
        found.append(can_recount(sources.UPLOAD))
    study = recounted(sources.UPLOAD, 15)
    st.session_state["found"] = [*found, study.dataset.fine.minutes, study is recounted(sources.UPLOAD, 15)]


def test_only_trips_can_be_counted_again_and_the_result_is_kept():
    assert AppTest.from_function(recount, default_timeout=30).run().session_state["found"] == [
        False,
        True,
        15,
        True,
    ]
