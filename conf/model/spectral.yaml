# Spectral clustering on the sum of the views' graphs of ten nearest neighbours.
name: spectral
_target_: omva.experiments.scoring.baselines.SummedGraphSpectral
