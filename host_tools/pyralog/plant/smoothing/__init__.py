"""The Wavelet Variability Model and the papers' simpler smoothers."""
