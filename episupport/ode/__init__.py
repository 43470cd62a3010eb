"""A model as differential equations: solutions, equilibria and R0."""
