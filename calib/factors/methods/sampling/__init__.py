"""The parts of the method mc: sampled resistances, tabulated loads and errors, and their integral."""
