# Writes the files beside it: Rscript make.R
fish <- data.frame(
  fish_id = c("007", "008", NA),
  species = factor(c("gag", "m\u00e9rou", "gag")),
  date = as.Date(c("1969-12-31", "2021-06-14", NA)),
  tl_mm = c(500.5, NA, 610),
  annuli = 3:5,
  gill_bleeding = c(TRUE, NA, FALSE)
)
saveRDS(fish, "gzip.rds")
saveRDS(fish, "xz.rds", compress = "xz")
saveRDS(fish, "plain.rds", compress = FALSE)
saveRDS(fish, "old.rds", compress = "bzip2", version = 2)

evening <- as.POSIXct("2021-06-14 22:30", tz = "America/Chicago")
releases <- data.frame(tag = "T1", species = "gag", date = evening)
returns <- data.frame(tag = "T1", recapture_date = as.Date("2021-09-01"))
square <- function(x) x^2
save(releases, square, returns, file = "workspace.RData")
saveRDS(square, "function.rds")
saveRDS(list(1:2e9), "long.rds")
