"""Drawing the figures that benchmark.figures describes. Importing Matplotlib waits until here."""
