//! `parse`, `run` and `merge`, as users meet them.

#[path = "../common/mod.rs"]
mod common;

mod accounting;
mod awkward_input;
mod compression;
mod damage;
mod dry_run;
mod formats;
mod guards;
mod job_files;
mod misreading;
mod model_change;
mod prose;
#[cfg(unix)]
mod resume;
mod run_files;
mod shards;
mod streams;
mod support;
mod text;
#[cfg(target_os = "linux")]
mod under_load;
