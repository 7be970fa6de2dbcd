"""Long work: its description, the queue, the workers and the store of results."""
