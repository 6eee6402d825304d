"""The pieces that every view is made of: controls, messages, tables and downloads.

May import: `models`, `data`, `views`, `api.jobs`, `api.app`, `api.app.work`.
"""
