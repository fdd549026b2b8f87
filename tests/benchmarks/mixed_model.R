# The concentration-QTc model by lme4, from a study's table, to hold against trial_concentration.csv.
#     Rscript tests/benchmarks/mixed_model.R TABLE PLACEBO
# It needs lmerTest and pbkrtest (Debian: r-cran-lmertest, r-cran-pbkrtest).
suppressMessages(library(lmerTest))
arguments <- commandArgs(trailingOnly = TRUE)
ecgs <- read.csv(arguments[1])
placebo <- arguments[2]
ecgs$qtc <- ecgs$qt_ms / (ecgs$rr_ms / 1000)^(1 / 3)
ecgs$concentration[ecgs$treatment == placebo] <- 0
points <- aggregate(cbind(qtc, concentration) ~ subject + treatment + time_h + baseline, ecgs,
                    mean, na.rm = TRUE, na.action = na.pass)
before <- points[points$baseline == 1, c("subject", "treatment", "qtc")]
points <- merge(points[points$baseline == 0, ], setNames(before, c("subject", "treatment", "before")))
for (drug in setdiff(unique(points$treatment), placebo)) {
  own <- na.omit(points[points$treatment %in% c(drug, placebo), ])
  own$dosed <- as.numeric(own$treatment == drug)
  dosed <- own[own$dosed == 1, ]
  own$level <- own$concentration / exp(mean(log(tapply(dosed$concentration, dosed$subject, max))))
  fit <- lmer(I(qtc - before) ~ dosed + level + factor(time_h) + I(before - mean(before)) +
                (1 + level | subject), own)
  at_peak <- c(0, 1, 1, rep(0, length(fixef(fit)) - 3))
  found <- contest1D(fit, at_peak, ddf = "Kenward-Roger", confint = TRUE, level = 0.9)
  cat(sprintf("%s: %.3f, %.3f, %.3f, %.3f\n", drug, found$Estimate, found$lower, found$upper, found$df))
}
