//! What is read off trees: scores, constituents, pattern matches and measures.
