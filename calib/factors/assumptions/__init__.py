"""What a calibration assumes besides the model error: statistics, the design space and loads."""
