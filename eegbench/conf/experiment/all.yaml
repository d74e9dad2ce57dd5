# @package _global_
experiment:
  name: all
  methods: ["*", oracle]
  chunk_seconds: null
simulation:
  artifacts: [ocular, muscle, motion, cardiac, spike, mixed]
  channels: all
  snr_db: [-10]
