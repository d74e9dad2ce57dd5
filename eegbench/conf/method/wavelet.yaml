# One wavelet combination. Any further key is a parameter, as in method.wavelet=db4.
removal: swt
threshold: quantile
substitution: kalman
