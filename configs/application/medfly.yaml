# Eggs laid each day by Mediterranean fruit flies
dataset: medfly
title: Eggs laid by medflies
axes: [Day, eggs]
family: negative_binomial
method: PL-Robust
sample: 100
credit:
  - "Data: Carey and others (1998), Journal of Gerontology 53, 245-251, from the R package fdapace,
    BSD-3-Clause."
