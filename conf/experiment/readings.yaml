# The paper's comparisons under each interpretation of the settings that it does not state. It writes results/readings/.
name: readings
datasets: [mfeat, ads, emotions]
# Each dataset gets those that the paper ran on it, and all_features.
models: [all_features, gma, mlda, mvmda, mulda, mlda_m, mulda_m, ogma, omlda, omvmda,
         view, concat, mcca, om2cca, hsic_gev, ohsic]
scale: [false, true, whole_view]
solver: [exact, loecg_printed, loecg_printed_stopped] # of the orthogonal models
normalize_columns: [true, false]                      # of the baselines
max_iter: {loecg_printed: 100, loecg_printed_stopped: 5} # per column; the paper states no limit
n_splits_of: {mfeat: 2, ads: 2}                          # the paper's LOECG is slow on these
