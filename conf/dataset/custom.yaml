# Your own data: see docs/your-data.md. A key left null is worked out from the files.
name: custom
_target_: omva.data_loaders.custom.load_custom
path: null          # a .mat, .npz, .arff, .h5mu, .h5ad, .rds or .rda file with views and labels
views: null         # a file per view; with `path`, variable names or view widths
labels: null        # the file of labels; with `path`, their variable or attribute
samples_in: null    # rows or columns
header: null        # true or false: whether tables have column names
id_column: null     # the tables' column of sample ids; false matches rows by position
label_column: null  # which column or columns of the label table to use
groups: null        # the column or variable whose samples stay on one side of every split
covariates: null    # columns of the label table to adjust for, such as [batch,age]
exclude: null       # columns, samples or variables to leave out
missing_marks: null # more texts or numbers that mean "no value"
missing: error      # error, drop (keep complete samples) or mean (fill in from the training set)
encoding: null      # of text files that are not UTF-8
paper:
  title: null
  scale: true
  pca: null
  k: null
