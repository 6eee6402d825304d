"""What a user has entered on the page, and what it means. Nothing here knows of Streamlit.

Read `workspace` first, which keeps the files and the command's flags, and then `choices`.

May import: `models`, `data`, `solvers`, `views`, `api.jobs`.
"""
