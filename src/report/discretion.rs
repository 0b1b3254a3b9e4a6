//! What a page that is passed on must not carry: its maker's folders, and control characters.

use std::path::Path;

use serde_json::Value;

use crate::error::printable;

fn for_each_text(value: &mut Value, key: &str, visit: &mut dyn FnMut(&str, &mut String)) {
    match value {
        Value::String(text) => visit(key, text),
        Value::Array(items) => items.iter_mut().for_each(|item| for_each_text(item, key, visit)),
        Value::Object(entries) => {
            for (mut name, mut item) in std::mem::take(entries) {
                // Every setting may be a path.
                for_each_text(&mut item, if key == "settings" { key } else { &name }, visit);
                visit("", &mut name);
                entries.insert(name, item);
            }
        }
        _ => {}
    }
}

/// Cuts the folders of the run's files from every text, warnings too, and makes it printable.
pub(super) fn make_discreet(values: &mut Value) {
    let mut folders = Vec::new();
    for_each_text(values, "", &mut |key, text| {
        let path = Path::new(text);
        if matches!(key, "file" | "settings") && (path.has_root() || path.starts_with("..")) {
            let above = path.ancestors().skip(1).filter(|folder| folder.file_name().is_some());
            folders.extend(above.map(|folder| folder.join("").display().to_string()));
        }
    });
    folders.sort_by(|a, b| b.len().cmp(&a.len()).then(a.cmp(b)));
    folders.dedup();
    for_each_text(values, "", &mut |_, text| {
        *text = folders.iter().fold(printable(text), |text, folder| text.replace(folder, ""));
    });
}
