"""The second stage: the nominal path of each person, from which λ is measured."""
