# The baselines of benchmarks/cpue.py. Prints "case seconds check", where check is a figure to compare with Onaga's.
suppressMessages({ library(lme4); library(mgcv) })
folder <- commandArgs(TRUE)[1]

interviews <- function(name) {
  rows <- read.csv(file.path(folder, paste0(name, ".csv")))
  for (column in intersect(c("year", "month", "area", "vessel"), names(rows))) rows[[column]] <- factor(rows[[column]])
  transform(rows, cpue = catch / effort, caught = catch > 0)
}

report <- function(case, work, repeats = 1) {
  time <- system.time(for (again in seq_len(repeats)) check <- suppressWarnings(suppressMessages(work())))
  cat(case, (time[["user.self"]] + time[["sys.self"]]) / repeats, format(check, digits = 12), "\n")
}

# Backward by AIC, with a term dropped if that costs at most 2. The vessel, tested first, stays in these cases.
backward <- function(fit, terms, always = "year") {
  best <- AIC(fit(c(always, terms)))
  if (length(always) > 1) fit(c("year", terms))
  while (length(terms)) {
    tried <- sapply(terms, function(term) AIC(fit(c(always, setdiff(terms, term)))))
    if (min(tried) > best + 2) break
    best <- min(tried)
    terms <- terms[-which.min(tried)]
  }
  c(always, terms)
}

rows <- interviews("lognormal")
positive <- subset(rows, caught)
report("lognormal_selection", function() {
  terms <- c("month", "area", "depth", "day_type", "wind")
  backward(function(kept) glm(reformulate(kept, "caught"), binomial, rows), terms)
  normal <- function(kept) {
    model <- reformulate(kept, "log(cpue)")
    if ("(1 | vessel)" %in% kept) lmer(model, positive, REML = FALSE) else lm(model, positive)
  }
  sigma(lmer(reformulate(backward(normal, terms, c("year", "(1 | vessel)")), "log(cpue)"), positive))
})
report("lognormal_final", function() {
  glm(caught ~ year + area + depth, binomial, rows)
  sigma(lmer(log(cpue) ~ year + area + depth + (1 | vessel), positive))
}, 3)

rows <- interviews("gamma")
report("gamma_final", function() {
  glm(caught ~ year + area + day_type, binomial, rows)
  sigma(glmer(cpue ~ year + (1 | vessel), subset(rows, caught), Gamma("inverse"), glmerControl("bobyqa", calc.derivs = FALSE)))
})

both_gams <- function(terms, rows) {
  gam(reformulate(terms, "caught"), binomial, rows, method = "REML")
  sqrt(gam(reformulate(terms, "log(cpue)"), gaussian, subset(rows, caught), method = "REML")$sig2)
}

# Tries only the term with the largest p-value, and stops if AIC rises by more than 2.
by_p_value <- function(terms, response, family, rows) {
  fit <- function(kept) gam(reformulate(kept, response), family, rows, method = "REML")
  model <- fit(terms)
  while (length(terms) > 1) {
    tests <- summary(model)
    p <- c(tests$pTerms.table[, "p-value"], tests$s.pv)
    names(p) <- c(rownames(tests$pTerms.table), grep("^s[(]", terms, value = TRUE))
    p <- p[setdiff(names(p), c("year", if ("year:area" %in% terms) "area"))]
    fewer <- setdiff(terms, names(which.max(p)))
    smaller <- fit(fewer)
    if (AIC(smaller) > AIC(model) + 2) break
    terms <- fewer
    model <- smaller
  }
  model
}

for (species in c("247", "239", "248")) {
  rows <- interviews(paste0("gam_", species))
  terms <- c("year", "area", "season", "day_type", "s(hours, k = 3)", "s(gears, k = 3)", "s(wind_speed)", "s(pc1)", "s(pc2)")
  report(paste0("gam_", species), function() both_gams(terms, rows), 2)
  report(paste0("gam_selection_", species), function() {
    by_p_value(c(terms, "year:area"), "caught", binomial, rows)
    sqrt(by_p_value(c(terms, "year:area"), "log(cpue)", gaussian, subset(rows, caught))$sig2)
  })
}

if (file.exists(file.path(folder, "cod.csv"))) {
  rows <- interviews("cod")
  report("cod_glm", function() {
    glm(caught ~ year + ld + I(ld^2), binomial, rows)
    sqrt(summary(glm(cpue ~ year + ld + I(ld^2), Gamma("log"), subset(rows, caught)))$dispersion)
  }, 20)
  report("cod_gam", function() both_gams(c("year", "s(ld)"), rows), 3)
}

if (file.exists(file.path(folder, "large.csv"))) {
  positive <- subset(interviews("large"), caught)
  report("large_mixed_model", function() sigma(lmer(log(cpue) ~ year + area + month + wind_speed + (1 | vessel), positive)))
}
