# Descend with `optim` on the models of identification.json, and print the counts beside its own.
#   Rscript descents.R
DELTA <- 0.001

# The mean of a Kriging model with the product Matern 3/2 kernel.
mean_of <- function(model) {
  correlation <- function(x) {
    h <- sqrt(3) * abs(t(model$X) - x) / model$ranges
    exp(colSums(log1p(h) - h))
  }
  K <- apply(model$X, 1, correlation) + diag(model$nugget / model$variance, nrow(model$X))
  weights <- solve(K, model$y - model$trend)
  function(x) model$trend + sum(weights * correlation(x))
}

# An end is kept unless it lies within DELTA of one that was kept before it.
count_greedily <- function(ends) {
  kept <- list()
  for (end in ends) {
    if (!any(vapply(kept, function(other) max(abs(other - end)) <= DELTA, TRUE))) {
      kept <- c(kept, list(end))
    }
  }
  length(kept)
}

source("problems.R")
for (model in jsonlite::fromJSON("../identification.json", simplifyDataFrame = FALSE)) {
  f <- mean_of(model)
  box <- getParamSet(problems[[model$`function`]])
  lower <- getLower(box)
  upper <- getUpper(box)
  descend <- function(start) optim(start, f, method = "L-BFGS-B", lower = lower, upper = upper)$par
  ends <- lapply(asplit(model$starts, 1), function(start) descend(c(start)))
  inside <- Filter(function(end) all(lower < end & end < upper), ends)
  cat(model$`function`, "counts", count_greedily(inside), "stored", model$distinct_minima, "\n")
}
