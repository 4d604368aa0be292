"""Loading a file of any format as a table of typed cells.

`detect` chooses among `delimited` text, `workbooks` (with `sheet_xml`), `r_data` and other
`frames`. `archives` unpacks, and `header` finds the row of names in the formats that do not say
which it is.

To add a format, write a function from a file and the options to a `Table`, and name it in `detect`,
beside the first bytes that mark such a file.
"""
