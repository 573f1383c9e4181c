"""The error of a resistance model."""
