"""Many runs of a study at once: sampling, sensitivity, sweeps and comparisons."""
