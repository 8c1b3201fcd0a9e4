"""How the processes find each other, and by which transport."""
