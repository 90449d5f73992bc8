# Writes the synthetic files beside it, so that the reader is tested on what R itself saves: Rscript make.R
ids <- paste0("s-", 1:8)
status <- factor(rep(c("case", "contrôle"), 4))
rna <- matrix(sqrt(1:24), 3, 8, dimnames = list(c("g1", "g2", "g3"), ids))
counts <- matrix(c(NA, 2:16 * 3L %% 7L), 8, 2, dimnames = list(ids, c("a", "b")))[8:1, ]
cells <- Matrix::Matrix(rna * (rna > 3), sparse = TRUE)
lipid <- data.frame(sample = ids, x = 1:8 / 4, x = 8:1 / 8, day = as.Date("2020-01-01") + 0:1, check.names = FALSE)
samples <- data.frame(status, age = c(NA, 31, 50, 33, 44, 35, 61, 37), donor = rep(1:4, each = 2), row.names = ids)[8:1, ]
named <- setNames(as.character(status), ids)[c(2:8, 1)]
trap <- compiler::cmpfun(function() file.create("ran"))
save(rna, counts, cells, lipid, samples, named, trap, file = "study.rda", compress = "xz")

part <- function(rows) list(a = t(rna)[rows, ], b = t(-rna)[rows, 1:2], class = status[rows])
saveRDS(list(data.train = part(1:6), data.test = part(7:8)[c("a", "class")]), "parts.rds")
saveRDS(rna, "rna.rds", version = 2)
saveRDS(list(x = 1:2e9), "huge.rds")

# Lists in which g1 is above 10 for a case and below it for a control, so that every wrong pair shows.
set.seed(1)
ids <- paste0("s", 1:12)
y <- factor(rep(c("case", "control"), 6))
X <- cbind(g1 = 20 * (y == "case") + 1:12 / 8, g2 = sqrt(12:1), g3 = sqrt(1:12))
named <- `rownames<-`(X, ids)
d <- as.data.frame(X)
o <- sample(12)
some <- c(1, 2, 4, 5, 7, 8, 10, 12)
nested <- data.frame(status = y, row.names = ids)
nested$notes <- as.list(ids)
nested$spectra <- I(X)
spss <- structure(c(9, as.numeric(y[-1])), labels = c(case = 1, control = 2, refused = 9), na_values = 9,
                  class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double"))
layouts <- list(
  shuffled_with_vector = list(x = d[o, ], y = y[o]),
  shuffled_separately = list(x = d[o, ], m = data.frame(status = y, age = 21:32)[12:1, ]),
  shuffled_together = list(x = d[o, ], m = data.frame(status = y[o])),
  shuffled_alone = list(x = d[o, ], m = data.frame(status = y)),
  subset_of_both = list(x = d[some, ], m = data.frame(status = y[some])),
  subset_of_the_view = list(x = d[some, ], m = data.frame(status = y, age = 21:32)),
  tapply = list(x = named[o, ], y = tapply(as.character(y), ids, identity)),
  genes_in_a_column = list(x = data.frame(gene = colnames(X), t(named), row.names = NULL), y = setNames(y, ids)[o]),
  matrix_as_a_column = nested,
  labels_twice = list(X = named, y = y, Y = model.matrix(~ y - 1)),
  triplets = list(x = as(Matrix::Matrix(named, sparse = TRUE), "TsparseMatrix"), y = y),
  nameless_features = list(x = `colnames<-`(named, NULL)[o, ], y = setNames(y, ids)),
  two_cohorts = list(first = list(x = X, y = y), second = list(x = X[o, ], status = y[o])),
  one_name_twice = list(raw = list(rna = named), scaled = list(rna = 2 * named), y = y),
  annotations = list(x = named, y = setNames(y, ids), plate = setNames(factor(rep(1:4, each = 3)), ids)[o], age = 21:32),
  spss = list(x = named, y = spss),
  other_objects = list(x = named, y = y, bytes = as.raw(1:5), base = asNamespace("base"), formula = y ~ x, huge = 1:2e9,
                       dates = as.Date(c(Inf, NA, 3e6)), cube = array(0, c(2, 2, 2)), empty = data.frame())
)
dir.create("layouts", showWarnings = FALSE)
for (name in names(layouts)) saveRDS(layouts[[name]], file.path("layouts", paste0(name, ".rds")))
many <- list2env(c(setNames(as.list(1:1200), paste0("v", 1:1200)), list(x = named, y = y)))
save(list = ls(many), envir = many, file = "layouts/many_objects.rda", compress = "xz")
