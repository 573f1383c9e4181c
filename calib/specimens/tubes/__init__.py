"""All that calib knows of steel tubes. The rest of calib reaches it through `field.Tubes`."""
