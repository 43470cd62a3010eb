"""From a table of cases to estimates of parameters."""
