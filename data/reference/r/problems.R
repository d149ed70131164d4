# The paper's 15 problems as smoof functions to be minimised. Their order enters the seeds.
suppressMessages(library(smoof))

negated <- function(f) {
  makeSingleObjectiveFunction(getName(f), fn = function(x) -f(x), par.set = getParamSet(f))
}

# smoof 1.5.1 has a wrong Shekel function; it was corrected in December 2017.
shekel <- function(wells) {
  half <- cbind(c(4, 1, 8, 6, 3, 2, 5, 8, 6, 7), c(4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6))
  centres <- t(cbind(half, half))[, 1:wells]
  widths <- c(1, 2, 2, 4, 4, 6, 3, 7, 5, 5)[1:wells] * 0.1
  makeSingleObjectiveFunction(
    "Shekel",
    fn = function(x) -sum(1 / (colSums((x - centres)^2) + widths)),
    par.set = getParamSet(makeShekelFunction(wells))
  )
}

problems <- list(
  Alpine02.1 = negated(makeAlpine02Function(1)),
  Alpine02.2 = negated(makeAlpine02Function(2)),
  Alpine02.3 = negated(makeAlpine02Function(3)),
  Branin = makeBraninFunction(),
  CosineMix.1 = negated(makeCosineMixtureFunction(1)),
  CosineMix.2 = negated(makeCosineMixtureFunction(2)),
  CosineMix.3 = negated(makeCosineMixtureFunction(3)),
  Hartmann.3 = makeHartmannFunction(3),
  Hartmann.6 = makeHartmannFunction(6),
  Himmelblau = makeHimmelblauFunction(),
  ModRastrigin.4 = makeModifiedRastriginFunction(4, c(2, 2, 3, 4)),
  ModRastrigin.8 = makeModifiedRastriginFunction(8, c(1, 2, 1, 2, 1, 3, 1, 4)),
  Shekel.5 = shekel(5),
  Shekel.7 = shekel(7),
  Shekel.10 = shekel(10)
)
