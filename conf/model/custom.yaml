# Your own estimator: model=custom model._target_=my_module.MyModel +model.my_parameter=3
name: null  # null: the class name
_target_: ???
input: null # views (a list) or matrix (side by side); null: matrix for scikit-learn's own classes
