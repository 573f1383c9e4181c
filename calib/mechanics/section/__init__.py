"""The section solver: a circular stub as one point of concrete and one of steel."""
