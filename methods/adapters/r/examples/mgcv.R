# A smooth mean, and a smooth departure for each subject. Taking `level` promises a band.
library(mgcv)

factor_smooth <- function(data, times, level, k_mean = 10, k_subject = 5) {
  start <- min(data$time)
  width <- diff(range(data$time))
  data$z <- (data$time - start) / width
  # With the default m = 2, the fit depends on rounding, and so on the order of the rows.
  fit <- suppressWarnings(bam(
    value ~ s(z, k = k_mean) + s(z, subject, bs = "fs", k = k_subject, m = 1),
    data = data
  ))
  grid <- expand.grid(subject = levels(data$subject), z = (times - start) / width)
  predicted <- predict(fit, grid, se.fit = TRUE)
  curves <- matrix(predicted$fit, ncol = length(times))
  half_width <- qnorm((1 + level) / 2) * matrix(predicted$se.fit, ncol = length(times))
  list(
    curves = curves, lower = curves - half_width, upper = curves + half_width,
    summary = list(sigma = sqrt(fit$sig2), edf = sum(fit$edf))
  )
}
