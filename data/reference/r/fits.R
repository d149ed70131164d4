# Each search's design fitted twice by DiceKriging under each of 12 set-ups, as in fits.csv.
#   Rscript fits.R OUT.csv [HOW_MANY_SEARCHES]
library(DiceKriging)

setups <- expand.grid(
  search = c("BFGS", "gen"), nugget = c("none", "fixed", "estimated"),
  kernel = c("matern3_2", "matern5_2"), repetition = 1:2, stringsAsFactors = FALSE
)

joined <- function(numbers) paste(signif(numbers, 12), collapse = " ")

fit <- function(setup, search) {
  row <- cbind(`function` = search$`function`, method = search$method, seed = search$seed, setup)
  model <- try(silent = TRUE, suppressWarnings(km(
    design = data.frame(search$X), response = search$y, covtype = setup$kernel,
    optim.method = setup$search, nugget = if (setup$nugget == "fixed") 1e-8 * var(search$y),
    nugget.estim = setup$nugget == "estimated", control = list(trace = 0)
  )))
  if (inherits(model, "try-error")) { # a singular covariance
    return(cbind(
      row, failed = TRUE, start = "", ranges = "", variance = NA, nugget_value = NA,
      log_likelihood = NA
    ))
  }
  cbind(
    row, failed = FALSE, start = if (setup$search == "BFGS") joined(model@parinit) else "",
    ranges = joined(model@covariance@range.val), variance = model@covariance@sd2,
    nugget_value = sum(model@covariance@nugget), log_likelihood = model@logLik
  )
}

args <- commandArgs(trailingOnly = TRUE)
searches <- jsonlite::fromJSON(gzfile("../mlrmbo_searches.json.gz"), simplifyDataFrame = FALSE)
if (length(args) > 1) searches <- head(searches, as.integer(args[2]))
set.seed(1)
rows <- lapply(searches, function(search) lapply(split(setups, seq_len(nrow(setups))), fit, search))
write.csv(do.call(rbind, unlist(rows, recursive = FALSE)), args[1], row.names = FALSE)
