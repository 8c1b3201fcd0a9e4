"""Reading the text files of motion capture systems, and plain tables."""
