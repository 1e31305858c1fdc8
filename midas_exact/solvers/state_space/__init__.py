"""State-space systems: their structure, their realisations, and the Kalman filter."""
