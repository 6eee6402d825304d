"""The routes through Pyomo: from a model that a user may have extended to a plan and its proof."""
