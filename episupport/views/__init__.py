"""What a reader sees: plots, diagrams, explorers and tables."""
