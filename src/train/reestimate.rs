//! Inside-outside re-estimation of weights from sentences alone.
