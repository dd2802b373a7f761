"""How well alerts find real anomalies, keep quiet on noise and foresee limits, and what they cost."""
