# An existing Dask cluster: parallel=dask parallel.address=tcp://host:8786
name: dask
address: ???
timeout: 15 # seconds to wait for the scheduler, and then for a worker
