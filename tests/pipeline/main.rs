//! `parse`, `run` and `merge`, as users meet them.

#[path = "../common/mod.rs"]
mod common;

mod awkward_input;
mod compression;
mod dry_run;
mod formats;
mod guards;
mod job_files;
mod misreading;
mod model_change;
#[cfg(unix)]
mod resume;
mod run_files;
mod shards;
mod streams;
mod support;
mod text;
#[cfg(target_os = "linux")]
mod under_load;
