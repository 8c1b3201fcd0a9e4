"""Which nodes run together, and the two ways to start them."""
