"""From design resistances to factors."""
