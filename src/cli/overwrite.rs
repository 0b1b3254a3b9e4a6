//! Keeping a command from writing over its own input.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Refuses an `output` that is one of the `inputs`, by any name.
pub(super) fn refuse_to_overwrite(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let same = |input: &&PathBuf| {
        *input == output
            || (output.is_file()
                && input.is_file()
                && same_file::is_same_file(input, output).unwrap_or(false))
    };
    inputs.iter().find(same).map_or(Ok(()), |input| {
        Err(Error::Usage(format!(
            "{} would overwrite {}; name another output",
            output.display(),
            input.display()
        )))
    })
}
