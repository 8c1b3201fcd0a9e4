"""Reading bags, ours and other people's."""
