"""Move Forces Too and Fit to Supports, in a scene."""
