# Pigs in litters: does copper in the feed change their growth?
dataset: dietox
title: The weights of pigs in 21 litters, on three doses of copper
axes: [Week, weight]
method: PL-Robust
covariates: [copper]
cluster: litter
contrasts: [12]
against: [RS, MFPCA]
credit:
  - "Data: Lauridsen, Højsgaard and Sørensen (1999), Journal of Animal Science 77, 906-916, from the
    R package geepack, GPL-3 or later."
