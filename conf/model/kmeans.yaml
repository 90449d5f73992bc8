# k-means on the views side by side, with as many clusters as there are classes.
name: kmeans
_target_: sklearn.cluster.KMeans
predicts: true
n_init: 10
