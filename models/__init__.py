"""Problems, accountings, policies, limits, plans and their Pyomo models."""
