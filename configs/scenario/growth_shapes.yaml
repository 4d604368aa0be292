# Growth along a logistic or a Gompertz gradient
defaults: [growth, _self_]
gradient: [logistic, gompertz]
sigma: 0.02
