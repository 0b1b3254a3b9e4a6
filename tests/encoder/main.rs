//! Getting a pretrained encoder: downloads from a mock hub, and the real one.

#[path = "../common/mod.rs"]
mod common;

mod downloads;
mod mock_hub;
mod real;
