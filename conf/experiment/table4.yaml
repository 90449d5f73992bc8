# Five multi-label metrics.
name: table4
datasets: [emotions, corel5k, iaprtc12, espgame, mirflickr, pascal07]
models: [all_features, view, concat, mcca, om2cca, hsic_gev, ohsic]
