"""The solver core that every model shares."""
