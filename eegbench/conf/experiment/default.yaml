name: default
methods: [none, reject, wang2009, auto, oracle, swt-*, dwt-*, zone-*]
# Seconds pushed at a time into each method's stream; null cleans a case in one piece.
chunk_seconds: null
