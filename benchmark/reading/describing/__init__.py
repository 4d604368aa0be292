"""Which columns are subject, time and value.

`guessing` chooses among the layouts `long`, `wide` and `transposed`. For a wide table, `sequences`
finds the columns that belong together, and `headings` checks the times in their names.
"""
