# The nearest class mean.
name: centroid
_target_: sklearn.neighbors.NearestCentroid
