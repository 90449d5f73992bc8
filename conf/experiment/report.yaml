# One HTML page from the tables and figures already in results_dir.
name: report
