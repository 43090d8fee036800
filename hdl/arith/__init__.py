"""Fixed-point arithmetic: products, the complex rotator, adders and rounding."""
