"""Simulated columns as a data set, whichever solver gave their results."""
