"""The console: a live page that shows one flight, tunes it and stops it."""
