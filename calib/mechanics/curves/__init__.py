"""Load-strain curves: made from a law, or measured and read."""
