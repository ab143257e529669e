"""Who travelled where in each hour, by iterative proportional fitting."""
