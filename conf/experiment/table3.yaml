# Sizes of the multi-label datasets.
name: table3
datasets: [emotions, corel5k, espgame, iaprtc12, mirflickr, pascal07]
