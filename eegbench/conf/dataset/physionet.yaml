name: physionet
split: all
subjects: null
