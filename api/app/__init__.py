"""The page of `lotship app`: Streamlit controls over the jobs, which run in worker processes.

Read `page` first. The three views are `one_part`, `part_list` and `schedule`, and `inputs` has the steps
that the last two share.

May import: `models`, `data`, `solvers`, `analysis`, `views`, `api`, `api.jobs`.
"""
