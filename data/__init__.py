"""Bundled examples and tables, and the reading and writing of users' files."""
