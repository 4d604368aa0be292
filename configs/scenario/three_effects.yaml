# The same plus u₃ cos t
defaults: [two_effects, _self_]
_target_: scenarios.ThreeEffects
