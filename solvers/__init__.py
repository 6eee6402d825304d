"""Every way to a plan, for one part or a table."""
