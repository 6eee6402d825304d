"""Downloads that hold what the page shows.

Streamlit's own button hands over the file that it was drawn with, although the same click may commit what was
typed into a box. These buttons only note the wish, and the file is sent at the end of the run that follows.
"""

import base64
import json
import secrets
from collections.abc import Callable, Mapping

import streamlit as st

Contents = Mapping[str, Callable[[], bytes | None]]
"""By a file's name, what makes its content."""
_SAVE = """<script data-once="{once}">(() => {{
const link = document.createElement("a");
link.download = {name};
link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob("{content}"), (one) => one.charCodeAt(0))]));
link.click();
}})()</script>"""


def download_buttons(files: Mapping[str, str]) -> None:
    """Draw a button for each file, given its name and what it is. The first is the main one."""
    for at, (name, what) in enumerate(files.items()):
        st.button(
            f"Download the {what}",
            type="secondary" if at else "primary",
            on_click=st.session_state.__setitem__,
            args=("wanted", name),
        )


def send_wanted(contents: Contents) -> None:
    """Have the browser save the file that was asked for, if one was."""
    if (name := st.session_state.get("wanted")) is None:
        return
    content = contents[name]() if name in contents else None
    st.session_state["wanted"] = None
    if content is None:
        st.toast("Nothing was downloaded, since there is no plan yet.")
        return
    script = _SAVE.format(
        once=secrets.token_hex(4), name=json.dumps(name), content=base64.b64encode(content).decode()
    )
    st.html(script, unsafe_allow_javascript=True)
