"""The fit itself: formulation → objective (with its losses) → estimate, by Levenberg-Marquardt."""
