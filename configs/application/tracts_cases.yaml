# White-matter tracts: do people with multiple sclerosis differ from controls?
dataset: dti_rcst
title: The right corticospinal tract, in cases and controls
axes: [Location, Fractional anisotropy]
method: PL-Robust
covariates: [case]
n_times: 55
credit:
  - "Data: Goldsmith, Bobb, Crainiceanu, Caffo and Reich (2011), JCGS 20, 830-851, and Goldsmith,
    Crainiceanu, Caffo and Reich, JRSS C 61, 453-469, from the R package refund, GPL (>= 2)."
  - "Written work that uses them is asked to say: The MRI/DTI data were collected at Johns Hopkins
    University and the Kennedy-Krieger Institute."
