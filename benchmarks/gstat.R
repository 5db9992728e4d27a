# The peer. `train` and `test` are data frames with x, y, value and any covariates or z.
suppressMessages({library(sp); library(gstat)})

places <- function(table) if ("z" %in% names(table)) ~x + y + z else ~x + y

# The best of three models, fitted by gstat's default weighted least squares.
auto_variogram <- function(formula, train) {
  sample <- variogram(formula, places(train), train)
  fits <- lapply(c("Sph", "Exp", "Gau"), function(kind) {
    start <- vgm(0.8 * max(sample$gamma), kind, max(sample$dist) / 3, 0.2 * max(sample$gamma))
    suppressWarnings(fit.variogram(sample, start, debug.level = 0))
  })
  valid <- Filter(function(fit) all(fit$psill >= 0) && fit$range[2] > 0, fits)
  if (!length(valid)) return(vgm(mean(sample$gamma), "Nug", 0))
  valid[[which.min(sapply(valid, attr, "SSErr"))]]
}

kriged <- function(formula, train, test, nmax = 50, model = auto_variogram(formula, train)) {
  result <- krige(formula, places(train), train, test, model, nmax = nmax, debug.level = 0)
  data.frame(mean = result$var1.pred, sd = sqrt(pmax(result$var1.var, 0)))
}

seconds <- function(work) unname(system.time(work)["elapsed"])
