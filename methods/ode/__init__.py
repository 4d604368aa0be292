"""Growth dynamics: Xᵢ'(t) = exp(Z(t, θᵢ)) g(Xᵢ(t)), with a spline g and polynomials Z.

`flow` solves the equation, `problem` linearises it at the observations, `optimise` fits and
cross-validates it, `dynamics` gives curves and bands, and `method` chooses λ and p.
"""
