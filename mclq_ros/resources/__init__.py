"""The files that ship with the package, and the messages that are built from them."""
