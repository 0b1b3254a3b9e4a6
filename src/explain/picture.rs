//! A sentence's trees as one SVG picture.

use std::fmt::Write;

use super::Explanation;

/// A picture of more would take megabytes, and be too much for a viewer.
const MAX_NODES: usize = 30_000;
// In pixels.
const CAPTION_HEIGHT: usize = 36;
const CHARACTER_WIDTH: usize = 8;

/// The `width` or `height` of a tree's own picture.
fn pixels(picture: &str, attribute: &str) -> usize {
    let value = picture.split(&format!(" {attribute}=\"")).nth(1);
    value.and_then(|rest| rest.split('"').next()?.parse().ok()).unwrap_or(0)
}

impl Explanation<'_> {
    /// The trees one below the other, each under its caption.
    pub(crate) fn to_svg(&self) -> String {
        let (mut body, mut width, mut height) = (String::new(), 1, 0);
        for (drawn, captioned) in self.captioned_trees(MAX_NODES).enumerate() {
            let warn = |cause: &_| log::warn!("the picture stops after {drawn} trees: {cause}");
            let Ok((caption, tree)) = captioned.inspect_err(warn) else { break };
            let picture = tree.to_svg();
            height += CAPTION_HEIGHT;
            // Writing to a string cannot fail, and a caption holds none of the user's text.
            let _ = writeln!(
                body,
                r#"<g transform="translate(0 {height})"><text x="8" y="-10">{caption}</text>{picture}</g>"#
            );
            width = width.max(pixels(&picture, "width")).max((caption.len() + 2) * CHARACTER_WIDTH);
            height += pixels(&picture, "height");
        }
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"monospace\" font-size=\"12\" \
             fill=\"currentColor\">\n{body}</svg>\n"
        )
    }
}
