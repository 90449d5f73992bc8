# An elastic net on class indicators, with the views side by side.
name: elastic_net
_target_: omva.experiments.scoring.baselines.ElasticNetClassifier
follows_metric: true
grid:
  scale: [balanced, robust, hellinger, pareto, logs, ranks]
  strength: [0.3, 0.1, 0.03, 0.01] # as a share of the least penalty that removes every feature
