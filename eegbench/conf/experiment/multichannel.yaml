# @package _global_
experiment:
  name: multichannel
  methods:
    [none, auto, oracle, swt-quantile-hard, swt-quantile-kalman, swt-universal-hard,
     zone-quantile-hard, regression, cca, jamil2015, ica-*, asr, wica-*]
  chunk_seconds: null
simulation:
  channels: all
  snr_db: [-10]
