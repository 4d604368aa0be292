"""Drawing the figures that a study asks for. Importing seaborn and Matplotlib waits until here.

`choice` pairs each kind of figure with its function: `across` designs, `distributions` of scores,
`typical` fits, estimates of `numbers`, or the `standard` figures of every report. `sizes` is the
figure of a plan. They share `style`, and `marks` for tidy tables. `figure_writer` writes the files.
"""
