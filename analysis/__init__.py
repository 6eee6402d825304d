"""Questions about plans: which policy, what if, and who gains."""
