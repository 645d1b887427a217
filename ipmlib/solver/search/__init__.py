"""The one search for a verdict: it owns the attempts, the limits and the stalls."""
