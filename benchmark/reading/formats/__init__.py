"""Loading a file of any format as a table of typed cells.

To add a format, write a function from a file and the options to a `Table`, and name it in `detect`,
beside the first bytes that mark such a file. `archives` unpacks, and `header` finds the row of
names in the formats that do not say which it is.
"""
