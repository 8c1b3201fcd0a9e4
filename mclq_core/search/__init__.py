"""The LQ seed and the nested search. Compiled once by Numba; each game is reached through addresses."""
