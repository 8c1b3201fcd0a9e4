"""Each node's parameters, declared once, and the files and arguments that set them."""
