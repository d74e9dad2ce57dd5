# @package _global_
experiment:
  name: realtime
  # Of these, the methods that have a streaming form.
  methods: ["*"]
  chunk_seconds: 0.25
simulation:
  snr_db: [-20, -10]
