name: files
# A recording of mostly clean EEG, or a folder of them.
clean: null
# A folder with a subfolder for each class, or a table of spans; null takes the sample artifacts.
artifacts: null
sfreq: null
unit: null
channels: null
subjects: null
