# The peer. `train` and `test` are data frames with x, y, value and any covariates or z.
suppressMessages({library(sp); library(gstat)})

places <- function(table) if ("z" %in% names(table)) ~x + y + z else ~x + y

# The best of these kinds of model, fitted by gstat's default weighted least squares.
auto_variogram <- function(formula, train, kinds = c("Sph", "Exp", "Gau")) {
  sample <- variogram(formula, places(train), train)
  fits <- lapply(kinds, function(kind) {
    start <- vgm(0.8 * max(sample$gamma), kind, max(sample$dist) / 3, 0.2 * max(sample$gamma))
    suppressWarnings(fit.variogram(sample, start, debug.level = 0))
  })
  valid <- Filter(function(fit) all(fit$psill >= 0) && fit$range[2] > 0, fits)
  if (!length(valid)) return(vgm(mean(sample$gamma), "Nug", 0))
  valid[[which.min(sapply(valid, attr, "SSErr"))]]
}

kriged <- function(formula, train, test, nmax = 50, model = auto_variogram(formula, train)) {
  result <- krige(formula, places(train), train, test, model, nmax = nmax, debug.level = 0)
  result <- data.frame(mean = result$var1.pred, sd = sqrt(pmax(result$var1.var, 0)))
  # A drift that is constant among the neighbours makes the system singular. Such points are kriged without drift.
  failed <- is.na(result$mean)
  if (any(failed) && length(all.vars(formula)) > 1) {
    result[failed, ] <- kriged(update(formula, . ~ 1), train, test[failed, ], nmax)
  }
  if (anyNA(result)) stop("gstat's kriging system is singular.")
  result
}

seconds <- function(work) unname(system.time(work)["elapsed"])
