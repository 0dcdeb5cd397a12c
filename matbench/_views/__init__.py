"""Tables, plots and pages. They read records and nothing else."""
