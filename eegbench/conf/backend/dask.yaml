name: dask
# The scheduler of a running cluster, such as tcp://127.0.0.1:8786.
address: ???
# The most seconds to wait for the scheduler, or for a worker when there is none.
wait: 30
