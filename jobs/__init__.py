"""What runs: the daily job and its steps, the scheduler and the command line."""
