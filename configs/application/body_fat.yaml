# Body fat of adolescent girls: Figures 12-15 of Ogden (2024)
dataset: fat
title: Body fat around menarche
axes: [Years since menarche, Percent body fat]
method: PL
changes: [[-4, -0.5], [-0.5, 2], [2, 4]]
thresholds: [0, 5]
published:
  Gaining, from -0.5 to 2: 91-99%
  Gaining over 5 points, from -0.5 to 2: 69-85%
  Losing, from 2 to 4: 7-25%, so 75-93% gaining
credit:
  - "Data: the MIT Growth and Development Study (Phillips, Bandini, Compton, Naumova and Must 2003,
    Journal of Nutrition 133, 1419-1425; Fitzmaurice, Laird and Ware 2004, Applied Longitudinal
    Analysis), from the R package ALA, GPL-3."
  - They are a subset of the study, and their owners ask that no substantive conclusion be drawn from them.
