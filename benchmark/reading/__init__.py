"""From a user's file to subject, time and value. Whatever is ambiguous is refused, never guessed.

`formats` and `delimited` give a table of cells, `cells` gives their meaning, and `layout` finds the
observations among them, through `columns`, `wide` and `cleaning`.
`datasets` has the papers' data.
"""
