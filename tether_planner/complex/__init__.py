"""The paper's explicit complex, its graphs, and the planners that run on it."""
