"""Drawing the figures that `plots` describes. Importing Matplotlib waits until here."""
