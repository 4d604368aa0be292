# PL with a rough remainder, heavy-tailed noise, a warp of time and noise that can grow with the level
_target_: methods.PLRobust
