"""The FFT: butterflies, twiddle factors, reordering and the ×2 interpolator."""
