# k-means on the test set's features, with as many clusters as there are classes.
name: kmeans
_target_: sklearn.cluster.KMeans
n_init: 10
