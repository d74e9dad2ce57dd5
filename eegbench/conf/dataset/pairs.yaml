name: pairs
# Two files, or two folders whose files match by name.
clean: null
contaminated: null
# Other clean EEG; null takes the start of each clean recording, which is then not scored.
baseline: null
# Seconds, to score each epoch apart; or rows, for .npy files of epochs by samples.
epochs: null
sfreq: null
unit: null
channels: null
