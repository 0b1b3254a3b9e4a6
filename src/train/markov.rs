//! A PCFG by relative frequency, with parent annotation and Markov binarization.
