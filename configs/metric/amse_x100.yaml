# 100 times AMSE, as Goldsmith et al. print it
defaults: [amse, _self_]
label: 100 × AMSE
scale: 100
