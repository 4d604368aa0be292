# A trial of a treatment whose effect passes, and the same trial with no effect
_target_: scenarios.TwoArms
n_subjects: 80
shape: passing
effect: [0, 0.25]
