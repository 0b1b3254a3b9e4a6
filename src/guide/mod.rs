//! The span scorer: which chart cells are worth filling, and with what.
