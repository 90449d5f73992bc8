# The multi-label metrics against k.
name: figure4
datasets: [corel5k, pascal07]
models: [concat, mcca, om2cca, hsic_gev, ohsic]
