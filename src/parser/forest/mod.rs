//! Every tree of a sentence: counts, inside scores and the k best.
