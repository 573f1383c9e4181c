"""The error δ = test / prediction of a resistance model: one interface, `ErrorModel`, and its forms."""
