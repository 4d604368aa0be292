"""From a user's file to subject, time and value. Whatever is ambiguous is refused, never guessed.

`options` holds what the user says about a file. `formats` and `delimited` give a table of cells,
`header` finds its row of names, and `cells` gives the cells' meaning. `layout` finds the
observations among them, through `columns`, `wide` and `cleaning`. `datasets` has the papers' data.
"""
