//! Keeping the control characters of words and symbols from reaching a terminal.

use std::io::{self, Write};

/// Writes text with `�` for each character that would move the cursor, or reorder the line.
pub(crate) struct Printable<W>(pub(crate) W);

impl<W: Write> Write for Printable<W> {
    /// `bytes` are whole characters, as `write!` gives them.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_unsafe = |character: char| {
            character.is_control() && character != '\n'
                || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        };
        let text = String::from_utf8_lossy(bytes).replace(is_unsafe, "\u{fffd}");
        self.0.write_all(text.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
