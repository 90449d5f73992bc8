# 18758 news stories, 6 classes, 5 languages.
name: reuters
_target_: omva.data_loaders.datasets.reuters.load_reuters
paper:
  title: Reuters
  scale: false
  pca: 500  # fitted on each training set
  k: null
