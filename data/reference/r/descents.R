# Descend with `optim` on the models of identification.json, and print the counts beside its own.
#   Rscript descents.R
# With a value of `factr` and a file, write that tolerance's counts there instead.
#   Rscript descents.R 1e4 ../identification_factr.csv
DELTA <- 0.001
arguments <- commandArgs(trailingOnly = TRUE)
factr <- if (length(arguments)) as.numeric(arguments[1]) else 1e7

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
counts <- NULL
for (model in jsonlite::fromJSON("../identification.json", simplifyDataFrame = FALSE)) {
  f <- mean_of(model)
  box <- getParamSet(problems[[model$`function`]])
  lower <- getLower(box)
  upper <- getUpper(box)
  descend <- function(start) {
    optim(start, f, method = "L-BFGS-B", lower = lower, upper = upper, control = list(factr = factr))$par
  }
  ends <- lapply(asplit(model$starts, 1), function(start) descend(c(start)))
  inside <- Filter(function(end) all(lower < end & end < upper), ends)
  counts <- rbind(counts, data.frame(
    problem = model$`function`, factr = factr, count = count_greedily(inside), default = model$distinct_minima
  ))
}
if (length(arguments)) write.csv(counts, arguments[2], row.names = FALSE, quote = FALSE) else print(counts)
