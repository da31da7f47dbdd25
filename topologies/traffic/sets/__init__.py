"""Traffic sets that linear constraints describe: boxes, budgets, polytopes, and every matrix."""
