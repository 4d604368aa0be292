# White-matter tracts: Figure 4 of Goldsmith, Greven and Crainiceanu (2013)
dataset: dti_rcst
title: The right corticospinal tract
axes: [Location along the tract, Fractional anisotropy]
method: IV
against: [MM]
n_times: 55
parts:
  all:
    published: {Pointwise width of IV over MM: 1.12 on average}
  controls:
    where: {case: 0}
    published: {Pointwise width of IV over MM: 1.40 on average}
credit:
  - "Data: Goldsmith, Bobb, Crainiceanu, Caffo and Reich (2011), JCGS 20, 830-851, and Goldsmith,
    Crainiceanu, Caffo and Reich, JRSS C 61, 453-469, from the R package refund, GPL (>= 2)."
  - "Written work that uses them is asked to say: The MRI/DTI data were collected at Johns Hopkins
    University and the Kennedy-Krieger Institute."
