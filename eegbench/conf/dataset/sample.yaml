name: sample
split: all
subjects: null
