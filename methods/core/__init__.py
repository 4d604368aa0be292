"""What every method takes and gives.

A `method` reads `observations` and returns a `fit`. A fit holds `estimates` (`sampled`, if their
bands come from draws) and a `population` model for new subjects. `answers` checks all that it
gives, and `saving` writes it to a file. `shared_work` is what several fits need of one data set.
"""
