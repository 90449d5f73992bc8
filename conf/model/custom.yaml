# Your own estimator: model=custom model._target_=my_module.MyModel +model.depth=3 '+model.grid.width=[1,16]'
name: null     # null: the class name
_target_: ???
input: null    # views (a list) or matrix (side by side); null: matrix for scikit-learn's own classes
predicts: null # true: score its own predictions; null: only if it has no transform
