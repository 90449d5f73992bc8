# Processes on this machine; n_jobs says how many.
name: local
