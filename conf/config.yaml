defaults:
  - _self_
  - dataset: mfeat
  - model: ogma
  - protocol: paper
  - parallel: local
  - classifier: neighbors
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

data_dir: ${oc.env:OMVA_DATA,null} # null: the user's cache folder
cache_dir: null                    # null: the user's cache folder
results_dir: results
offline: false                     # true, or OMVA_OFFLINE=1: fetch nothing

n_jobs: null                       # null: every core, unless the sweep takes only seconds
n_splits: 10
n_repeats: 1                       # of split=kfold
seed: 0
split: random                      # or stratified, kfold, given, or the path of a splits.csv
train_fraction: 0.1
metrics: null                      # null: the usual ones for the task
k: null                            # null: the paper's grid, cut to fit the data
alpha: [0.01, 0.1, 1, 10, 100]

# Of these keys, one that is not null goes to the estimator, and overrides the protocol. Any other null arrives as None.
model:
  ridge: null
  epsilon: null
  scale: null
  refine: null
  solver: null
  tol: null
  max_iter: null
  grid: {}
  k_parameter: null                # the parameter that k sets; null: n_components

hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${omva.sweep_folder:${results_dir}} # results_dir/runs
    subdir: .
  callbacks:
    logs:
      _target_: omva.experiments.cli.launch.ShowLogs
  job:
    chdir: false
  help:
    app_name: omva
    # This follows experiments/cli/help.txt when --help comes with other arguments.
    template: |
      Choices, with your own:

      $APP_CONFIG_GROUPS
      The config that these arguments give:

      $CONFIG
