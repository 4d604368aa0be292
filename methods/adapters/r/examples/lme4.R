# Straight lines with a random intercept and slope. It returns a row per subject, a column per time.
library(lme4)

random_slopes <- function(data, times) {
  centre <- mean(data$time)
  spread <- sd(data$time)
  data$z <- (data$time - centre) / spread # lmer converges poorly in large units
  fit <- suppressMessages(lmer(value ~ z + (z | subject), data))
  lines <- as.matrix(coef(fit)$subject)
  lines %*% rbind(1, (times - centre) / spread)
}
