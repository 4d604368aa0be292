"""The model of the values, given the curves.

`gaussian` holds its state, and gives the curves' model its working values. `noise` has its moves.
`link` is the scale on which the model holds, and `response` leads back from that scale. `ties`
guards against equal values.
"""
