//! `treemill completions` and `treemill man`.

use std::io::Write;

use clap::CommandFactory;
use clap_mangen::Man;

use super::Command;
use crate::error::{Error, Result};

pub(super) fn completions(shell: clap_complete::Shell) -> Result<()> {
    // The generator panics on a failed write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "treemill", &mut script);
    std::io::stdout().write_all(&script).map_err(Error::stdout)
}

/// One page, with a section for each command.
pub(super) fn man_page() -> Result<()> {
    write_man_page(&mut std::io::stdout().lock()).map_err(Error::stdout)
}

fn write_man_page(out: &mut dyn Write) -> std::io::Result<()> {
    let mut program = Command::command().disable_help_subcommand(true);
    program.build();
    let page = Man::new(program.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    let commands = program
        .get_subcommands()
        .flat_map(|command| std::iter::once(command).chain(command.get_subcommands()));
    for command in commands {
        let page = Man::new(command.clone());
        let mut section = Vec::new();
        page.render_synopsis_section(&mut section)?;
        page.render_description_section(&mut section)?;
        page.render_options_section(&mut section)?;
        let name = command.get_bin_name().unwrap_or(command.get_name());
        writeln!(out, ".SH \"{}\"", name.to_uppercase())?;
        out.write_all(String::from_utf8_lossy(&section).replace(".SH ", ".SS ").as_bytes())?;
    }
    Ok(())
}
