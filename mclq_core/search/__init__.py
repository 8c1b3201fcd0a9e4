"""The LQ seed and the nested search. Compiled once by Numba; each game is reached through addresses.

`layout` declares the memory that every function here shares, and `entry` is where a solve begins.
"""
