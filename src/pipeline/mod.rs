//! The main job: settings, stages and checkpoints.
