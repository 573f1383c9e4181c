"""How well the values are known: covariance, then profile and bootstrap intervals."""
