# Multilevel FPCA (Di et al. 2009, 2014), for subjects in clusters
_target_: methods.MFPCA
