# Writes the survey_*, survival_* and entry_* files. Run it in this folder (Debian: r-cran-survey, r-cran-survival).
library(survey)
library(survival)
set.seed(1)
write <- function(table, name) write.csv(table, paste0(name, ".csv"), row.names = FALSE, quote = FALSE)
group <- rep(c("a", "b"), each = 600)

value <- rnorm(1200, ifelse(group == "a", 50, 58), 10)
sample <- data.frame(group, value = round(value, 3), weight = round(exp(0.02 * (value - 50) + rnorm(1200, 0, 0.5)), 3))
means <- svyby(~value, ~group, svydesign(~1, weights = ~weight, data = sample), svymean)
write(sample, "survey_sample")
write(data.frame(group = means$group, mean = means$value, se = means$se), "survey_mean")

life <- rweibull(1200, 1.5, ifelse(group == "a", 10, 14))
stop <- runif(1200, 0, 30)
sample <- data.frame(group, time = round(pmin(life, stop), 3), event = as.integer(life < stop))
curve <- summary(survfit(Surv(time, event) ~ group, sample), times = c(3, 6, 10, 15))
write(sample, "survival_sample")
write(data.frame(group = sub("group=", "", curve$strata), time = curve$time, survival = curve$surv, se = curve$std.err),
      "survival_curve")

# Late entry. Few are at risk at the earliest ages, so the curve is given that one lives to 60.
set.seed(2)
sample <- data.frame(group = rep(c("a", "b"), each = 900), entry = round(runif(1800, 50, 85), 2))
life <- round(rweibull(1800, 6, ifelse(sample$group == "a", 78, 84)), 2)
sample$time <- pmin(life, sample$entry + 12)
sample$event <- as.integer(life == sample$time)
sample <- sample[life > sample$entry, ]
curve <- summary(survfit(Surv(entry, time, event) ~ group, sample, start.time = 60), times = c(66, 72, 78, 84))
write(sample, "entry_sample")
write(data.frame(group = sub("group=", "", curve$strata), time = curve$time, survival = curve$surv, se = curve$std.err),
      "entry_curve")
