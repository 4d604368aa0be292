"""From a user's file to subject, time and value, in three steps that `reader` joins.

1. Load. `formats/` turns a file into a `table` of typed cells, and `selection` keeps the rows asked
   for.
2. Describe. A `description` says which `columns` are subject, time and value. The user's `options`
   can state all of it. `describing/` fills in the rest, from the columns' `names`, but only where
   one reading is left. Otherwise it raises one of the `doubts`, with each possible reading.
3. Tidy. `tidy` follows the description, with `cells`, `times`, `zones`, `values` and `limits` for
   what the cells mean. `cleaning` drops what cannot be used.

`signs` and `left_out` look for misreadings, and `stacked`, `side_by_side` and `restarts` for sheets
that hold several tables. `datasets` has the papers' data, some of which `cran` fetches.

`events` turns the words of a binary response into 0 and 1.
"""
