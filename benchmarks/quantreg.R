# Prints the seconds for one quantile regression. Each CSV in the folder has the response, then the design.
suppressPackageStartupMessages(library(quantreg))
arguments <- commandArgs(trailingOnly = TRUE)
tables <- lapply(list.files(arguments[1], full.names = TRUE), function(path) as.matrix(read.csv(path)))
rounds <- 10

seconds <- function(method) {
  fit_all <- function() for (table in tables) rq.fit(table[, -1], table[, 1], as.numeric(arguments[2]), method)
  fit_all()
  system.time(for (round in seq_len(rounds)) fit_all())[["elapsed"]] / rounds / length(tables)
}
cat(min(suppressWarnings(sapply(c("br", "fn", "pfn"), seconds))))
