"""The search of a game with constraints: sequential quadratic programming over worst-case scenarios.

Each constraint must hold at each step against every response, and each of those pairs has a worst response
of its own. A *scenario* is a constraint, a step and that response. The search keeps the scenarios that are
near to breaking, and an LQ step lowers the cost subject to all of them.

`layout` declares the memory that is added to that of `mclq_core.search`, and `chain` is where a solve begins.
"""
