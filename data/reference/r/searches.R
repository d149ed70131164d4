# mlrMBO's searches of 25 + 49 points, as in mlrmbo_searches.json.gz.
#   Rscript searches.R OUT.json.gz [SEEDS [PROBLEM ...]]     (by default 3 seeds and all problems)
suppressMessages(library(mlrMBO))
source("problems.R")
configureMlr(show.info = FALSE, show.learner.output = FALSE)

N_INIT <- 25
N_SEQ <- 49
LAMBDA <- 2
P <- 0.001

# The gradient of a Matern 3/2 model's mean: a row for each row of `points`.
mean_gradient <- function(model, points) {
  stopifnot(model@covariance@name == "matern3_2")
  weights <- backsolve(model@T, model@z) * model@covariance@sd2
  ranges <- model@covariance@range.val
  axes <- seq_along(ranges)
  h <- lapply(axes, function(j) sqrt(3) * outer(points[, j], model@X[, j], "-") / ranges[j])
  correlation <- exp(Reduce(`+`, lapply(h, function(h) log1p(abs(h)) - abs(h))))
  along <- function(j) (correlation * (-h[[j]] / (1 + abs(h[[j]])) * sqrt(3) / ranges[j])) %*% weights
  matrix(sapply(axes, along), nrow(points))
}

# Equations 3 and 4 of the paper, negated because mlrMBO minimises.
negated_geilm <- function(points, models) {
  model <- models[[1]]$learner.model
  y <- c(model@y)
  at <- predict(models[[1]], newdata = points)$data
  s_p <- (min(y) - max(y)) / qnorm(P)
  steepest <- apply(abs(mean_gradient(model, as.matrix(points))), 1, max)
  -at$se * pnorm((min(y) - at$response) / s_p) * dexp(steepest, LAMBDA)
}
# mlrMBO insists on its own list of arguments, which differs between its versions.
formals(negated_geilm) <- formals(makeMBOInfillCritEI()$fun)

criteria <- list(
  ei = makeMBOInfillCritEI(),
  geilm = makeMBOInfillCrit(
    negated_geilm, "geilm", "geilm", opt.direction = "maximize", requires.se = TRUE
  )
)

search <- function(name, method, seed) {
  f <- problems[[name]]
  set.seed(1000 * seed + match(name, names(problems)))
  control <- makeMBOControl(store.model.at = 1:(N_SEQ + 1))
  control <- setMBOControlInfill(control, crit = criteria[[method]])
  control <- setMBOControlTermination(control, iters = N_SEQ)
  design <- generateDesign(N_INIT, getParamSet(f), lhs::randomLHS)
  result <- suppressWarnings(mbo(f, design, control = control, show.info = FALSE))
  model <- result$models[[N_SEQ + 1]]$learner.model
  list(
    `function` = name, method = method, seed = seed, X = model@X, y = c(model@y),
    ranges = I(model@covariance@range.val), variance = model@covariance@sd2,
    trend = model@trend.coef, nugget = model@covariance@nugget, log_likelihood = model@logLik
  )
}

args <- commandArgs(trailingOnly = TRUE)
grid <- expand.grid(
  seed = seq_len(if (length(args) > 1) as.integer(args[2]) else 3),
  method = names(criteria),
  name = if (length(args) > 2) args[-(1:2)] else names(problems),
  stringsAsFactors = FALSE
)
searches <- unname(Map(search, grid$name, grid$method, grid$seed))
out <- gzfile(args[1], "w")
writeLines(jsonlite::toJSON(searches, digits = NA, auto_unbox = TRUE), out)
close(out)
