"""A model as a Markov chain: random paths and exact distributions."""
