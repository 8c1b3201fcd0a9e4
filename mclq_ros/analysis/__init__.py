"""What happened in a recording, and what would have happened with other settings."""
