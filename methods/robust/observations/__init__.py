"""The model of the values, given the curves.

`gaussian` holds its state, and gives the curves' model its working values. `noise` draws which
values are outliers, and those that are censored. `link` is the scale on which the model holds, with
an outlier's density, and `response` leads back from that scale. `ties` guards against equal values.

`discrete` is the same for binomial values and counts, through normal `mixtures`. `sites` has the
normal values that stand for those once the parameters are drawn.
"""
