"""The biproportional Poisson model, of which IPF is the maximum-likelihood fit."""
