"""The distress insurance premium: default probabilities, the portfolio's correlation and the premium itself."""
